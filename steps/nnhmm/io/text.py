"""The one reader of text files."""

from collections.abc import Iterator
from pathlib import Path


def read_lines(path: Path, *, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """The number, from 1, and the stripped text of each line that is not blank."""
    with path.open(encoding=encoding or "utf-8-sig") as stream:
        for number, line in enumerate(stream, 1):
            if text := line.strip():
                yield number, text
