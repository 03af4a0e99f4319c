"""Time-marked phone labels: TIMIT's .PHN files, and relabelling marks."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from nnhmm.errors import InputError, unknown
from nnhmm.io.datadir import Mark
from nnhmm.io.text import read_lines

TIMIT_RATE = 16000


def read_phn(path: Path, phones: Collection[str], encoding: str | None = None) -> list[Mark]:
    """Lines of `start end phone`, in samples at 16 kHz."""
    marks: list[Mark] = []
    for number, line in read_lines(path, encoding=encoding):
        match line.lower().split():
            case [start, end, phone] if start.isdecimal() and end.isdecimal():
                mark = Mark(phone, int(start) / TIMIT_RATE, int(end) / TIMIT_RATE)
            case _:
                raise InputError(f"{path}, line {number}: expected 'start end phone', not '{line}'")
        if phone not in phones:
            raise InputError(f"{path}, line {number}: {unknown('phone', phone, phones)}")
        if mark.end < mark.start or (marks and mark.start < marks[-1].start):
            raise InputError(f"{path}, line {number}: time runs backwards; correct the line")
        marks.append(mark)
    return marks


def relabel(marks: Iterable[Mark], names: Mapping[str, str], *, merge: bool) -> tuple[Mark, ...]:
    """Rename the phones. One renamed to "" joins its neighbour, as do equal ones if `merge`."""
    result: list[Mark] = []
    start = None  # of deleted phones at the very beginning
    for mark in marks:
        phone = names[mark.phone]
        if result and (not phone or (merge and phone == result[-1].phone)):
            result[-1] = Mark(result[-1].phone, result[-1].start, mark.end)
        elif phone:
            result.append(Mark(phone, mark.start if result or start is None else start, mark.end))
        elif start is None:
            start = mark.start
    return tuple(result)
