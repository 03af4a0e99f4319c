"""The columns of a table that mark a stretch of each recording."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from nnhmm.errors import InputError
from nnhmm.io.audio import audio_info

_UNITS = {"": 1, "_s": 1, "_sec": 1, "_seconds": 1, "_ms": 1000}  # in a second
_STARTS = ("start", "start_time", "begin", "begin_time", "onset", "tmin", "offset")
_ENDS = ("end", "end_time", "stop", "tmax", "offset", "duration")
_TIME = re.compile(r"(?:(?:(\d+):)?(\d+):)?((?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d\d?)?)\s*s?")
_TRIED = 10  # recordings, to see whether the times are theirs
_LATE = 0.5  # seconds by which a stretch may outlast its recording

Stretch = tuple[float, float | None]  # seconds; None is the recording's end


class Times(NamedTuple):
    """The names of a table's two columns, as far as it has them."""

    start: str | None
    end: str | None

    @classmethod
    def among(cls, columns: Sequence[str]) -> "Times":
        def first(names: Sequence[str], but: str | None = None) -> str | None:
            spellings = (name + unit for name in names for unit in _UNITS)
            return next((name for name in spellings if name in columns and name != but), None)

        start = first(_STARTS)
        return cls(start, first(_ENDS if start else _ENDS[:2], but=start))

    def stretch(self, cells: dict[str, str], where: str) -> Stretch:
        start, end = (_seconds(cells, name, where) if name else None for name in self)
        start = start or 0.0
        if end is not None and str(self.end).startswith("duration"):
            end += start
        if end is not None and end < start:
            raise InputError(f"{where}: the end, {end:g} s, comes before the start; correct them")
        return start, end

    def fit(self, rows: Sequence[tuple[Path, dict[str, str]]]) -> bool:
        """Whether these are times within the files: clips often keep those of their source."""
        if len({audio for audio, _ in rows}) < len(rows):
            return True
        tried, within = rows[:: len(rows) // _TRIED + 1], 0
        for audio, cells in tried:
            try:
                start, end = self.stretch(cells, "")
                within += (end or start) <= audio_info(audio).seconds + _LATE
            except InputError:
                continue
        return 2 * within > len(tried)


def _seconds(cells: dict[str, str], column: str, where: str) -> float | None:
    if (cell := cells[column]) in ("", "-1", "-1.0"):
        return None
    per_second = _UNITS["_ms" if column.endswith("_ms") else ""]
    found = _TIME.fullmatch(cell)
    if not found or (per_second > 1 and re.search(r"[:s]|[.,]\d{3}$", cell)):
        raise InputError(f"{where}: {column} is '{cell}', expected a time such as 61.5 or 1:01.5")
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    return (3600 * hours + 60 * minutes + seconds) / per_second
