"""Learning pronunciations from a lexicon once: the result waits in the user's cache."""

import hashlib
import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.bundle import read_bundle, write_bundle
from nnhmm.language.graphones import Aligned, Entry, align
from nnhmm.language.guesser import Guesser

log = logging.getLogger(__name__)

_KIND, _VERSION = "nnhmm aligned lexicon", 1  # raise the version with every change to `align`
_WORTH_CACHING = 1000  # entries


def learnt_from(entries: Sequence[Entry]) -> Guesser:
    """The cache holds the aligned words, since their n-grams take twenty times the room."""
    path = _cache_file(entries)
    if path:
        with suppress(OSError, InputError):  # absent or damaged
            meta, groups = read_bundle(path, _KIND, _VERSION)
            graphones = [(letter, tuple(phones)) for letter, phones in meta["graphones"]]
            return Guesser(Aligned(graphones, groups["words"]["text"]))
        log.info("learning pronunciations from %d entries; later runs load them", len(entries))
    aligned = align(entries)
    if path:
        with suppress(OSError):  # a home that cannot be written costs only time
            meta = {"graphones": aligned.graphones}
            write_bundle(path, _KIND, _VERSION, meta, words={"text": aligned.text})
    return Guesser(aligned)


def _cache_file(entries: Sequence[Entry]) -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    if len(entries) < _WORTH_CACHING or not Path(home).is_absolute():
        return None
    text = "\n".join(f"{word}\t{' '.join(phones)}" for word, phones in entries)
    digest = hashlib.sha256(text.encode()).hexdigest()[:32]
    return Path(home, "nnhmm", f"pronunciations-{_VERSION}-{digest}.npz")
