"""The syllable score of Yu, Huang and Chen: a weighted sum of consonant, transition and vowel."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Bools, Doubles, Floats
from nnhmm.decode.weights import SyllableWeights
from nnhmm.graph.hmm import Hmm
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.lattice.paths import nbest

_CANDIDATES = 10  # the best syllables of a lattice, which are scored again


@dataclass(frozen=True, eq=False)
class Candidates:
    """Syllables, each with its own best path. Arrays are (candidates, frames)."""

    words: list[tuple[int, ...]]
    graph_scores: Doubles  # (candidates,), on the scale of the frames' scores
    frame_scores: Floats  # less each frame's best, or a path would gain by a longer consonant
    in_consonant: Bools
    from_border: Doubles  # how far each frame is from the consonant's end; inf without consonant

    @classmethod
    def of(
        cls,
        lattice: Lattice,
        loglikes: Floats,
        hmm: Hmm,
        initials: Collection[str],
        acoustic_scale: float,
    ) -> "Candidates":
        paths = nbest(lattice, _CANDIDATES, acoustic_scale=acoustic_scale)
        tids, frames = np.array([path.tids for path in paths]), np.arange(len(loglikes))
        in_consonant = np.isin(hmm.phones, list(initials))[hmm.transitions.phone[tids]]
        border = np.where(in_consonant, frames + 0.5, -np.inf).max(axis=1, keepdims=True)
        return cls(
            [path.words for path in paths],
            np.array([-path.graph_cost / acoustic_scale for path in paths]),
            loglikes[frames, hmm.transitions.pdf[tids]] - loglikes.max(axis=1),
            in_consonant,
            np.abs(frames - border) * hmm.step,
        )

    def scores(self, weights: SyllableWeights) -> Doubles:
        in_transition = self.from_border < weights.transition_frames / 2
        counts = np.where(self.in_consonant, weights.consonant, 1.0)
        counts += weights.transition * in_transition
        return self.graph_scores + np.vecdot(counts, self.frame_scores)

    def ranked(self, weights: SyllableWeights) -> list[tuple[int, ...]]:
        """The words of each candidate, best first."""
        return [self.words[i] for i in np.argsort(-self.scores(weights), kind="stable")]
