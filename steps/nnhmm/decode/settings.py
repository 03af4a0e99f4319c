"""The `decode` section of a system: which searches it runs, and with what beams."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from nnhmm.decode.weights import Weights
from nnhmm.errors import InputError
from nnhmm.settings import bounded

Search = Literal["viterbi", "forward", "syllables", "framewise", "segments", "frames"]


@dataclass(frozen=True)
class Decoding:
    searches: tuple[Search, ...] = ("viterbi",)  # the first gives `wer`
    acoustic_scale: float = bounded(0.3, above=0)  # the middle of the sweep on dev
    word_penalty: float = 0.0  # likewise
    lattice_scale: float | None = bounded(None, above=0)  # of the search that makes lattices
    beam: float = bounded(20.0, above=0)
    lattice_beam: float = bounded(8.0, above=0)
    max_active: int = bounded(7000, at_least=2)
    hypotheses: int = bounded(10, at_least=1)  # that the full-sum N-best search keeps in a state
    tune: bool = True  # false gives every search `acoustic_scale` and `word_penalty` themselves
    tune_margin: float = bounded(1.0, at_least=0)  # standard errors that dev must gain to move them
    tune_sums: bool = True  # false gives that search `acoustic_scale` itself, and no penalty
    score_train: bool = False  # also report on the training set

    def __post_init__(self) -> None:
        if self.searches[:1] not in (("viterbi",), ("forward",), ("syllables",)):
            raise InputError(
                "searches must start with viterbi, forward or syllables, which give the words"
            )

    @property
    def beam_options(self) -> dict[str, Any]:
        """Those of the beam search that makes the lattices."""
        beams = {name: getattr(self, name) for name in ("beam", "lattice_beam", "max_active")}
        return {"acoustic_scale": self.lattice_scale or self.acoustic_scale} | beams

    @property
    def sum_beam(self) -> float:
        """The full-sum search runs near `acoustic_scale`, and must see as far as the lattices."""
        return self.beam * self.acoustic_scale / (self.lattice_scale or self.acoustic_scale)

    def with_lattice_scale(self, scale: float | None) -> Self:
        """A lower scale brings more paths within a beam, so the beams narrow with it."""
        if scale is None:
            return self
        factor = (scale / self.beam_options["acoustic_scale"]) ** 0.5
        beams = factor * self.beam, factor * self.lattice_beam
        return replace(self, lattice_scale=scale, beam=beams[0], lattice_beam=beams[1])

    def weights_of(self, search: Search, tuned: Weights) -> Weights:
        """Its own, or else the best path's, which are all that older experiments have."""
        if search == "forward" and not self.tune_sums:
            return Weights(self.acoustic_scale)
        return (tuned.searches or {}).get(search, tuned)
