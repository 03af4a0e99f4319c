"""Symbol tables such as words.txt and phones.txt: a symbol and its id on each line."""

import re
from collections.abc import Sequence
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.text import read_lines

_ENTRY = re.compile(r"([^ \t]+)[ \t]+([0-9]{1,10})")


def read_symbols(path: Path, *, encoding: str | None = None) -> dict[int, str]:
    """The symbol of each id."""
    symbols: dict[int, str] = {}
    for number, line in read_lines(path, encoding=encoding):
        if not (entry := _ENTRY.fullmatch(line)):
            raise InputError(f"{path}, line {number}: {line[:60]!r} is not a symbol and its id")
        name, index = entry[1], int(entry[2])
        if symbols.setdefault(index, name) != name:
            raise InputError(
                f"{path}, line {number}: '{symbols[index]}' and '{name}' share the id {index}; "
                "give each symbol its own"
            )
    return symbols


def write_symbols(path: Path, names: Sequence[str]) -> None:
    """Write a table in which a name's index is its id."""
    write_lines(path, (f"{name} {index}" for index, name in enumerate(names)))
