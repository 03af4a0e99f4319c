"""The `decode` section of a system, and the weights that dev chooses for it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from nnhmm.errors import InputError
from nnhmm.settings import bounded

Search = Literal["viterbi", "forward", "syllables", "framewise", "segments", "frames"]


class Weights(NamedTuple):
    acoustic_scale: float
    word_penalty: float = 0.0

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(**json.loads(path.read_bytes()))


@dataclass(frozen=True)
class Decoding:
    searches: tuple[Search, ...] = ("viterbi",)  # the first gives `wer`
    acoustic_scale: float = bounded(0.3, above=0)  # of the lattices; the middle of the sweep on dev
    beam: float = bounded(20.0, above=0)
    lattice_beam: float = bounded(8.0, above=0)
    max_active: int = bounded(7000, at_least=2)
    hypotheses: int = bounded(10, at_least=1)  # that the full-sum N-best search keeps in a state
    tune_sums: bool = True  # false gives that search `acoustic_scale` itself, and no penalty
    score_train: bool = False  # also report on the training set

    def __post_init__(self) -> None:
        if self.searches[:1] not in (("viterbi",), ("forward",), ("syllables",)):
            raise InputError(
                "searches must start with viterbi, forward or syllables, which give the words"
            )

    def full_sum_options(self, tuned: Weights) -> dict[str, Any]:
        """Lattices hold best paths, and the weights that suit those may not suit sums."""
        weights = tuned if self.tune_sums else Weights(self.acoustic_scale)
        return {"beam": self.beam, "max_active": self.max_active, **weights._asdict()}
