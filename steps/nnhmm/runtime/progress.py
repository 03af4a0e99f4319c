"""Progress of long stages: one bar in place on a terminal, and plain lines in a log or a pipe."""

import logging
import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger(__name__)
Item = TypeVar("Item")

INTERVAL = 10.0  # seconds between two lines
ERASE = "\x1b[K"  # the rest of the terminal's line, where a bar may stand

_PATIENCE, _REDRAW = 2.0, 0.2  # seconds before a bar appears, and between two
_BAR = 20  # characters


def duration(seconds: float) -> str:
    """A time in the unit that a person would use."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def on_terminal() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


class Progress:
    """Quick work stays silent. The time left ignores the start, which may have compiled kernels."""

    def __init__(self) -> None:
        self._began = self._drawn = self._said = time.monotonic()
        self._mark: tuple[float, float] | None = None  # a time, and the share done by then
        self._draws = on_terminal() and log.isEnabledFor(logging.INFO)
        self._share = 0.0

    def show(self, share: float, what: str) -> None:
        """Say that so much of the work is done, if it is time to."""
        now, self._share = time.monotonic(), share
        if self._mark is None and now - self._began > _PATIENCE / 2:
            self._mark = now, share
        if now - self._said > INTERVAL and share < 1:
            self.say(what)
        if self._draws and now - self._began > _PATIENCE and now - self._drawn > _REDRAW:
            self._drawn, bar = now, ("#" * round(share * _BAR)).ljust(_BAR, ".")
            self._draw(f"[{bar}] {share:4.0%} {what}{self._left()}")

    def say(self, line: str) -> None:
        """A line for logs and pipes, with the time left."""
        self._said = time.monotonic()
        log.info("%s%s", line, self._left(), extra={"line_only": True})

    def _left(self) -> str:
        """The end of a line, once there is something to judge by."""
        if self._mark is None or self._share <= self._mark[1]:
            return ""
        pace = (time.monotonic() - self._mark[0]) / (self._share - self._mark[1])
        return f", {duration(pace * (1 - self._share))} left"

    def close(self) -> None:
        if self._drawn > self._began:
            self._draw("")

    def _draw(self, line: str) -> None:
        """The cursor returns to the start, so that any message takes the bar's place."""
        sys.stderr.write(f"{line[: shutil.get_terminal_size().columns - 1]}{ERASE}\r")
        sys.stderr.flush()


def progress(items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
    """Yield the items, and say how far we are."""
    shown = Progress()
    try:
        for done, item in enumerate(items, 1):
            yield item
            shown.show(done / total, f"{what}: {done} of {total}")
    finally:
        shown.close()
