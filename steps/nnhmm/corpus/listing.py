"""Corpora that a table lists, a row a recording."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from nnhmm.corpus.corpus import clean_name
from nnhmm.errors import InputError
from nnhmm.io.table import read_rows
from nnhmm.io.text import on_disk

ONE_SPEAKER = "speaker"


class Row(NamedTuple):
    where: str  # the table and the line, for messages
    speaker: str
    name: str  # unique in the table
    audio: Path
    cells: dict[str, str]


def read_listing(
    table: Path,
    root: Path,
    encoding: str | None,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    audio_column: str = "audio",
) -> list[Row]:
    """The rows of a table that names recordings under `root`, and maybe their speakers."""
    required, optional = (audio_column, *required), ("speaker", *optional)
    found: dict[Path, tuple[int, dict[str, str]]] = {}
    for number, cells in read_rows(table, required=required, optional=optional, encoding=encoding):
        where = f"{table}, line {number}"
        audio = _locate(root, cells[audio_column], where)
        if audio in found:
            raise InputError(f"{where}: {audio} is on line {found[audio][0]} too; keep only one")
        found[audio] = number, cells
    names = unique_names(found, root)
    return [
        Row(f"{table}, line {n}", cells.get("speaker") or ONE_SPEAKER, names[audio], audio, cells)
        for audio, (n, cells) in found.items()
    ]


def _locate(root: Path, name: str, where: str) -> Path:
    """The file, though Windows wrote the table's slashes or macOS the file's accents."""
    for spelling in (name, name.replace("\\", "/")):
        if (path := on_disk(root / spelling)).is_file():
            return path
    raise InputError(f"{where}: there is no file {root / name}; correct the line or 'root'")


def unique_names(files: Iterable[Path], root: Path) -> dict[Path, str]:
    """A name for each file: its path from `root`, less the suffix, numbered if two are alike."""
    named: dict[str, Path] = {}
    for path in sorted(files):
        short = path.relative_to(root) if path.is_relative_to(root) else Path(*path.parts[-2:])
        name = stem = clean_name(str(short.with_suffix("")))
        count = 1
        while name in named:
            count += 1
            name = f"{stem}_{count}"
        named[name] = path
    return {path: name for name, path in named.items()}
