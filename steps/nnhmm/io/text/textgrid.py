"""Praat's TextGrids as text, in the long form and the short one.

Both hold the same strings and numbers in the same order; Praat takes all else for comments.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.text import read_text

_VALUE = re.compile(
    r'"(?P<string>[^"]*(?:""[^"]*)*)"|!.*|\[[^]\n]*\]'
    r'|(?<![^\s=])(?P<number>[-+]?\.?\d[^\s"!]*)|(?P<flag><\w+>)'
)
_ROUNDING = 1e-4  # seconds; Praat refuses a whole file whose last interval ends before its start


class Interval(NamedTuple):
    start: float  # seconds
    end: float
    text: str


class Tier(NamedTuple):
    name: str
    intervals: Sequence[Interval]  # in order, without the empty ones


def read_textgrid(path: Path, *, encoding: str | None = None) -> list[Tier]:
    """The interval tiers. Those of points are passed over."""
    text = read_text(path, encoding=encoding)
    if not re.search(r'"ooTextFile[^"]*"[^"]*"TextGrid"', text):
        raise InputError(f"{path} is not a TextGrid; in Praat, use 'Save as text file'")
    values = _Values(text, path)
    values.take("string"), values.take("string"), values.number(), values.number()
    tiers = []
    for _ in range(values.count() if values.take("flag") == "<exists>" else 0):
        kind, name = values.take("string"), values.take("string")
        values.number(), values.number()
        if kind == "IntervalTier":
            intervals = [values.interval() for _ in range(values.count())]
            tiers.append(Tier(name, sorted(each for each in intervals if each.text)))
        else:
            for _ in range(values.count()):
                values.number(), values.take("string")
    values.finish()
    return tiers


class _Values:
    """The values of a file in turn, each of which must be of the kind that is expected."""

    def __init__(self, text: str, path: Path) -> None:
        self._text, self._path, self._place = text, path, 0
        self._matches = (found for found in _VALUE.finditer(text) if found.lastgroup)

    def take(self, kind: str) -> str:
        found = next(self._matches, None)
        self._place = found.start() if found else len(self._text.rstrip())
        if not found or found.lastgroup != kind:
            what = repr(found[0][:40]) if found else "the end of the file"
            raise self._error(f"found {what}, expected a {kind}")
        return found[kind].replace('""', '"').strip()

    def number(self) -> float:
        field = self.take("number")
        try:
            return float(field.replace(",", "."))  # from a script in a locale with commas
        except ValueError:
            raise self._error(f"found '{field}', expected a number") from None

    def count(self) -> int:
        if not (number := self.number()).is_integer():
            raise self._error(f"found {number}, expected a count")
        return int(number)

    def interval(self) -> Interval:
        start, end = self.number(), self.number()
        if end < start:
            raise self._error(f"the interval ends at {end}, before its start")
        return Interval(start, end, self.take("string"))

    def finish(self) -> None:
        if found := next(self._matches, None):
            self._place = found.start()
            raise self._error("more follows than the counts of tiers and intervals allow")

    def _error(self, cause: str) -> InputError:
        line = self._text.count("\n", 0, self._place) + 1
        return InputError(f"{self._path}, line {line}: {cause}; mend the TextGrid")


def write_textgrid(path: Path, tiers: Sequence[Tier], seconds: float) -> None:
    """The long form, in UTF-8. What lies between the intervals becomes empty ones."""
    span = ["xmin = 0", f"xmax = {_time(seconds)}"]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *span]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, tier in enumerate(tiers, 1):
        intervals = list(_without_gaps(tier.intervals, seconds))
        fields = ['class = "IntervalTier"', f"name = {_quoted(tier.name)}", *span]
        fields.append(f"intervals: size = {len(intervals)}")
        for place, (start, end, text) in enumerate(intervals, 1):
            fields += [f"intervals [{place}]:", f"    xmin = {_time(start)}"]
            fields += [f"    xmax = {_time(end)}", f"    text = {_quoted(text)}"]
        lines += [f"    item [{number}]:", *(f"        {field}" for field in fields)]
    write_lines(path, lines)


def _without_gaps(intervals: Iterable[Interval], seconds: float) -> Iterator[Interval]:
    reached = 0.0
    for start, end, text in intervals:
        if _time(start) != _time(reached):
            yield Interval(reached, start, "")
        reached = seconds if end > seconds - _ROUNDING else end
        yield Interval(start, reached, text)
    if _time(reached) != _time(seconds):
        yield Interval(reached, seconds, "")


def _time(seconds: float) -> str:
    return str(round(float(seconds), 7))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
