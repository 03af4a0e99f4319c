"""Where training stands after an epoch: all that it takes to go on as if never interrupted."""

import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from nnhmm.errors import InputError
from nnhmm.io.bundle import Arrays, read_bundle, write_bundle

log = logging.getLogger(__name__)

FORMAT = "nnhmm checkpoint", 2


@dataclass
class Checkpoint:
    fingerprint: str  # of the data and the settings
    params: Arrays
    constants: Arrays
    memory: Arrays = field(default_factory=dict)  # the optimiser's
    held_out: Arrays = field(default_factory=dict)  # `params` before any stage learnt from dev
    stage: int = 0  # stages finished
    epoch: int = 0  # epochs finished in the current stage
    misses: int = 0  # those of them that gained nothing on dev
    best: float | None = None  # the dev objective of `params`
    history: list[dict[str, Any]] = field(default_factory=list)

    def write(self, path: Path) -> None:
        meta = dict(vars(self))
        groups = {name: meta.pop(name) for name in ("params", "constants", "memory", "held_out")}
        write_bundle(path, *FORMAT, {"state": meta}, **groups)

    @classmethod
    def read(cls, path: Path) -> Self:
        meta, groups = read_bundle(path, *FORMAT)
        return cls(**(meta["state"] | groups))

    @classmethod
    def resume(cls, path: Path, fingerprint: str) -> Self | None:
        """The checkpoint at `path`, unless it was made with other data or settings."""
        if not path.exists():
            return None
        try:
            state = cls.read(path)
        except InputError as error:
            log.warning("%s; training starts afresh", error)
            return None
        if state.fingerprint != fingerprint:
            log.info("%s is from other data or settings; training starts afresh", path)
            return None
        return state
