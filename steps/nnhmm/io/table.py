"""Tables with a header, as spreadsheets and people write them: TSV or CSV."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.text import read_text

_DELIMITERS = "\t,;| "
_CSV = ",;"
_TITLE_LINES = 50  # how far down the header may stand
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


def read_rows(
    path: Path,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    encoding: str | None = None,
) -> list[tuple[int, dict[str, str]]]:
    """The line number and the cells of each row, by lower-case column name.

    A row has every required column, and those optional ones that the header has.
    """
    lines = read_text(path, encoding=encoding).split("\n")
    top, delimiter = _find_header(lines, required, optional, path)
    header = _header(lines[top], delimiter)
    columns = {name: header.index(name) for name in (*required, *optional) if name in header}
    for name in columns:
        if header.count(name) > 1:
            raise InputError(f"{path}, line {top + 1}: two columns are named '{name}'; rename one")
    advice = (
        ", and quote a cell that holds one" if delimiter in _CSV else " and keep it out of cells"
    )
    rows = []
    for number, cells in _records(lines, top + 1, delimiter, path):
        if not any(cells) or [cell.lower() for cell in cells] == header:  # tables joined by `cat`
            continue
        if any(cells[len(header) :]) or any(columns[name] >= len(cells) for name in required):
            raise InputError(
                f"{path}, line {number}: found {len(cells)} cells, but the header has "
                f"{len(header)}; separate them by {delimiter!r}{advice}"
            )
        cells += [""] * (len(header) - len(cells))
        rows.append((number, {name: cells[column] for name, column in columns.items()}))
    return rows


def _find_header(
    lines: list[str], required: Sequence[str], optional: Sequence[str], path: Path
) -> tuple[int, str]:
    """The index of the line, and the delimiter, that give the most of the wanted names."""

    def names(place: tuple[int, str]) -> Collection[str]:
        return {*required, *optional}.intersection(_header(lines[place[0]], place[1]))

    # Spaces are the last resort, or a title that mentions the columns would pass for the header.
    places = [(top, mark) for mark in _DELIMITERS for top in range(len(lines[:_TITLE_LINES]))]
    best = max(
        places, key=lambda place: (place[1] != " " and len(names(place)) > 1, len(names(place)))
    )
    if missing := [name for name in required if name not in names(best)]:
        where = f"{path}, line {best[0] + 1}" if names(best) else path
        raise InputError(
            f"{where}: found no column '{missing[0]}'; the table needs a header "
            f"with the columns {', '.join(required)}"
        )
    return best


def _header(line: str, delimiter: str) -> list[str]:
    return [cell.lower() for cell in _split(line.lstrip("# "), delimiter)]


def _split(line: str, delimiter: str) -> list[str]:
    cells = [cell.strip() for cell in line.split(None if delimiter == " " else delimiter)]
    return [
        quoted[1].replace('""', '"').strip() if (quoted := _QUOTED.fullmatch(cell)) else cell
        for cell in cells
    ]


def _records(
    lines: list[str], first: int, delimiter: str, path: Path
) -> Iterator[tuple[int, list[str]]]:
    """The line number and the cells of each record from `lines[first]` on."""
    if delimiter not in _CSV:  # outside CSV a lone quote is text, and must not swallow lines
        for number, line in enumerate(lines[first:], first + 1):
            yield number, _split(line, delimiter)
        return
    source = (line.rstrip() + "\n" for line in lines[first:])
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = first + 1
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = first + reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{path}, line {number}: a quote does not end with its cell; write "" for a quote '
            "inside a quoted cell"
        ) from None
