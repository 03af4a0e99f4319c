"""Writing so that a killed job never leaves a file that looks whole."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Write under a temporary name, and take the real one only when the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    _remove_leftovers(path)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with temporary.open("wb") as stream:
            yield stream
        temporary.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


def _remove_leftovers(path: Path) -> None:
    """The temporary files of jobs that were killed while they wrote `path`."""
    pattern = re.compile(rf"\.{re.escape(path.name)}\.\d+\.tmp")
    with suppress(OSError):  # a folder that we may write but not list, or another user's file
        for name in filter(pattern.fullmatch, os.listdir(path.parent)):  # noqa: PTH208
            path.with_name(name).unlink()


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Write UTF-8 text, a line an item."""
    with atomic_write(path) as stream:
        stream.writelines(f"{line}\n".encode(errors="surrogateescape") for line in lines)


def write_json(path: Path, value: object) -> None:
    """Write indented JSON. The bytes of a path that are not UTF-8 become JSON's escapes."""
    text = json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False)
    write_lines(path, [text.encode(errors="backslashreplace").decode()])
