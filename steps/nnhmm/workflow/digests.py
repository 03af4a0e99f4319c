"""What files hold, as SHA-256. A file is read again only when the system says that it changed."""

import hashlib
import json
import os
import stat
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from nnhmm.io.atomic import write_lines
from nnhmm.runtime.progress import progress

_CACHE = Path(".snakemake/nnhmm-digests.json")
_SECOND = 10**9


def digest_of(value: object) -> str:
    """Of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()


class Digests:
    """`mv`, `cp -p` and unzip set a file's date at will, but none can set its change time."""

    def __init__(self) -> None:
        self._known: dict[str, list[str]] = {}  # by path: its status, and its digest
        self._grown = False
        with suppress(OSError, ValueError, TypeError):  # a damaged cache costs a second reading
            self._known = {
                path: [a, b] for path, (a, b) in dict(json.loads(_CACHE.read_bytes())).items()
            }

    def of(self, path: str) -> str | None:
        """None for what is not a readable file."""
        try:
            status = os.stat(path)  # noqa: PTH116  (twice as fast, for every recording)
            if not stat.S_ISREG(status.st_mode):
                return None
            sign = f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
            if (known := self._known.get(path)) and known[0] == sign:
                return known[1]
            with Path(path).open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
        except (OSError, ValueError):
            return None
        # Where times are whole seconds, a file that was just written may change again unseen.
        if status.st_ctime_ns % _SECOND or time.time_ns() - status.st_ctime_ns > 2 * _SECOND:
            self._known[path], self._grown = [sign, digest], True
        return digest

    def of_each(self, paths: Iterable[str]) -> list[str | None]:
        paths = list(paths)
        return [self.of(path) for path in progress(paths, len(paths), "reading new files")]

    def save(self) -> None:
        if self._grown:
            self._grown = False
            with suppress(OSError):
                write_lines(_CACHE, [json.dumps(self._known)])
