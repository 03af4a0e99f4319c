"""The syllable score of Yu, Huang and Chen: a weighted sum of consonant, transition and vowel."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Floats
from nnhmm.graph.hmm import Hmm
from nnhmm.io.atomic import write_json
from nnhmm.io.lattice import Lattice
from nnhmm.search.paths import nbest

_WEIGHTS_FILE = "syllable_weights.json"
_CANDIDATES = 10  # the best syllables of a lattice, which are scored again


class SyllableWeights(NamedTuple):
    """The vowel and any silence count once. The defaults give the score of the best path."""

    consonant: float = 1.0
    transition: float = 0.0
    transition_frames: int = 4  # half of them on each side of the consonant's end

    def write(self, model: Path) -> None:
        write_json(model / _WEIGHTS_FILE, self._asdict())

    @classmethod
    def read(cls, model: Path) -> "SyllableWeights":
        """Those chosen for the model in a directory; a corpus without initials has none."""
        path = model / _WEIGHTS_FILE
        return cls(**json.loads(path.read_bytes())) if path.exists() else cls()


@dataclass(frozen=True, eq=False)
class Candidates:
    """Syllables, each with its own best path. Arrays are (candidates, frames)."""

    words: list[tuple[int, ...]]
    graph_scores: Doubles  # (candidates,), on the scale of the frames' scores
    frame_scores: Floats  # less each frame's best, or a path would gain by a longer consonant
    in_consonant: np.ndarray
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
            np.abs(frames - border),
        )

    def ranked(self, weights: SyllableWeights) -> list[tuple[int, ...]]:
        """The words of each candidate, best first."""
        in_transition = self.from_border < weights.transition_frames / 2
        counts = np.where(self.in_consonant, weights.consonant, 1.0)
        counts += weights.transition * in_transition
        scores = self.graph_scores + np.vecdot(counts, self.frame_scores)
        return [self.words[i] for i in np.argsort(-scores, kind="stable")]
