"""Progress of long stages, as log lines: they suit a terminal, a file and a cluster alike."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

log = logging.getLogger(__name__)
Item = TypeVar("Item")

INTERVAL = 10.0  # seconds between two lines


def duration(seconds: float) -> str:
    """A time in the unit that a person would use."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def progress(items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
    """Yield the items, and say now and then how far we are. Quick loops stay silent.

    The time left is judged from the first line on: what came before may have compiled kernels.
    """
    said = start = time.monotonic()
    before = 0  # items done at `start`
    for done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) - said <= INTERVAL or done >= total:
            continue
        said = now
        if before:
            left = duration((now - start) * (total - done) / (done - before))
            log.info("%s: %d of %d, %s left", what, done, total, left)
        else:
            start, before = now, done
            log.info("%s: %d of %d", what, done, total)
