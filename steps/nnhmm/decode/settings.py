"""The `decode` section of a system."""

from dataclasses import dataclass
from typing import Literal

from nnhmm.errors import InputError
from nnhmm.settings import bounded

Search = Literal["viterbi", "forward", "syllables", "framewise", "segments", "frames"]


@dataclass(frozen=True)
class Decoding:
    searches: tuple[Search, ...] = ("viterbi",)  # the first gives `wer`
    acoustic_scale: float = bounded(0.3, above=0)  # of the lattices; the middle of the sweep on dev
    beam: float = bounded(20.0, above=0)
    lattice_beam: float = bounded(8.0, above=0)
    max_active: int = bounded(7000, at_least=2)
    hypotheses: int = bounded(10, at_least=1)  # that the full-sum N-best search keeps in a state
    score_train: bool = False  # also report on the training set

    def __post_init__(self) -> None:
        if self.searches[:1] not in (("viterbi",), ("forward",), ("syllables",)):
            raise InputError(
                "searches must start with viterbi, forward or syllables, which give the words"
            )
