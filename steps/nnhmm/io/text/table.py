"""Tables as spreadsheets, people and programs write them: TSV, CSV or JSON lines."""

import csv
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import dropwhile
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.text import composed, read_text, some

_DELIMITERS = "\t,;| "
_CSV = ",;"
_TITLE_LINES = 50  # how far down the header may stand
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_JSON = re.compile(r'\s*\[?\s*\{\s*"')
_BETWEEN_OBJECTS = re.compile(r"[\s,\[\]]*")

Rows = list[tuple[int, dict[str, str]]]  # the line number, and the cells by column


def read_columns(path: Path, known: Collection[str], *, encoding: str | None = None) -> list[str]:
    """The names in the header, which is told by the `known` ones. They are as in `file_name`."""
    text = read_text(path, encoding=encoding)
    if _JSON.match(text):
        try:
            names = [name for _, row in _objects(text, path) for name in row]
        except InputError:  # said when the rows are read, if it is a table at all
            names = [_name(name) for name in re.findall(r'"([^"\n]*)"\s*:', text)]
        return list(dict.fromkeys(names))
    lines = text.split("\n", _TITLE_LINES)[:_TITLE_LINES]
    top, delimiter = _find_header(lines, known)
    return _header(lines[top], delimiter)


def read_rows(
    path: Path,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    encoding: str | None = None,
) -> Rows:
    """The rows of a table with a header.

    A row has every required column, and those optional ones that the header has.
    """
    text = read_text(path, encoding=encoding)
    if _JSON.match(text):
        return _json_rows(text, path, required, optional)
    lines = text.split("\n")
    top, delimiter = _find_header(lines[:_TITLE_LINES], (*required, *optional))
    header = _header(lines[top], delimiter)
    _require(required, header, f"{path}, line {top + 1}")
    columns = {name: header.index(name) for name in (*required, *optional) if name in header}
    for name in columns:
        if header.count(name) > 1:
            raise InputError(f"{path}, line {top + 1}: two columns are named '{name}'; rename one")
    advice = (
        ", and quote a cell that holds one" if delimiter in _CSV else " and keep it out of cells"
    )
    rows = []
    for number, cells in _records(lines, top + 1, delimiter, path):
        if not any(cells) or list(map(_name, cells)) == header:  # tables joined by `cat`
            continue
        if any(cells[len(header) :]) or any(columns[name] >= len(cells) for name in required):
            raise InputError(
                f"{path}, line {number}: found {len(cells)} cells, but the header has "
                f"{len(header)}; separate them by {delimiter!r}{advice}"
            )
        cells += [""] * (len(header) - len(cells))
        rows.append((number, {name: cells[column] for name, column in columns.items()}))
    return rows


def read_bare_rows(
    path: Path, is_key: Callable[[str], bool], *, encoding: str | None = None
) -> list[tuple[int, list[str]]]:
    """The rows of a table with no header; none unless its lines start with keys.

    A title is passed over. Where a space follows the key, the rest of the line is one cell.
    """
    lines = read_text(path, encoding=encoding).split("\n")
    start = [line for line in lines[:_TITLE_LINES] if line.strip()]

    def keys(mark: str) -> int:
        return sum(
            any(cells[1:]) and is_key(cells[0]) for cells in (_split(n, mark) for n in start)
        )

    if not keys(delimiter := max(_DELIMITERS, key=keys)):
        return []
    if delimiter == " ":
        records = [(n, line.strip().split(None, 1)) for n, line in enumerate(lines, 1)]
    else:
        records = list(_records(lines, 0, delimiter, path))
    filled = ((number, cells) for number, cells in records if any(cells))
    return list(dropwhile(lambda row: not any(row[1][1:]) and not is_key(row[1][0]), filled))


def _find_header(lines: list[str], wanted: Collection[str]) -> tuple[int, str]:
    """The index of the line, and the delimiter, that give the most of the wanted names.

    One name alone may be a word in any row, so then it is the first line of the usual width.
    """

    def names(place: tuple[int, str]) -> int:
        return len(set(wanted).intersection(_header(lines[place[0]], place[1])))

    def width(top: int, mark: str) -> int:
        return sum(map(bool, _split(lines[top], mark)))

    tops = range(len(lines))
    # Spaces are the last resort, or a title that mentions the columns would pass for the header.
    for marks in (_DELIMITERS[:-1], " "):
        best = max(((top, mark) for mark in marks for top in tops), key=names)
        if names(best) > 1:
            return best
        widths = Counter((width(top, mark), mark) for mark in marks for top in tops)
        (usual, mark), count = max(widths.items(), key=lambda item: (item[0][0] > 1, item[1]))
        if usual > 1 and count > sum(map(bool, map(str.strip, lines))) / 3:
            return next(top for top in tops if width(top, mark) >= usual), mark
    return best


def _require(required: Sequence[str], columns: Sequence[str], where: str) -> None:
    if missing := [name for name in required if name not in columns]:
        others = some([f"'{name[:30]}'" for name in columns if name], 12)
        among = f", but {others}" if others else ""
        raise InputError(
            f"{where}: found no column '{missing[0]}'{among}; the table needs a header "
            f"with the columns {', '.join(required)}"
        )


def _header(line: str, delimiter: str) -> list[str]:
    if delimiter == " " and re.match(r"\s*\S*[\d./]", line):  # an id and a sentence
        return []
    return list(map(_name, _split(line.lstrip("# "), delimiter)))


def _name(cell: str) -> str:
    return "_".join(re.findall(r"[^\s()\[\]-]+", cell.lower()))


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
    if delimiter not in _CSV:
        # Here a lone quote is text, and must not swallow rows: only a cell that is quoted whole,
        # and holds no delimiter, may go on in the next line.
        mark = re.escape(delimiter)
        cell = rf'(?:"(?:[^"{mark}]|"")*" *(?=[{mark}\n])|[^{mark}\n]*)'
        text, number = "\n".join(lines[first:]) + "\n", first + 1
        for record in re.findall(rf"{cell}(?:{mark}{cell})*\n", text):
            yield number, _split(record, delimiter)
            number += record.count("\n")
        return
    csv.field_size_limit(1 << 30)  # the transcript of a long recording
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


def _json_rows(text: str, path: Path, required: Sequence[str], optional: Sequence[str]) -> Rows:
    objects = list(_objects(text, path))
    present = [name for name in optional if any(name in row for _, row in objects)]
    for number, row in objects:
        if missing := [name for name in required if name not in row]:
            raise InputError(
                f"{path}, line {number}: found no text or number under '{missing[0]}'; "
                f"each object needs {', '.join(required)}"
            )
    return [(n, {name: row.get(name, "") for name in (*required, *present)}) for n, row in objects]


def _objects(text: str, path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """The line number and the plain values of each object, be they one a line or in an array."""
    decoder, place, number = json.JSONDecoder(parse_float=str, parse_int=str), 0, 1
    counted = 0  # where the lines before `number` end
    while (gap := _BETWEEN_OBJECTS.match(text, place)) and gap.end() < len(text):
        number, counted = number + text.count("\n", counted, gap.end()), gap.end()
        try:
            row, place = decoder.raw_decode(text, counted)
            values = {_name(k): v or "" for k, v in row.items() if isinstance(v, str | None)}
        except (ValueError, AttributeError):
            raise InputError(
                f'{path}, line {number}: expected a JSON object, such as {{"audio": "a.wav"}}'
            ) from None
        yield number, {name: composed(value).strip() for name, value in values.items()}
