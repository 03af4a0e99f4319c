"""Choose the weights of the searches from the lattices of a dev set."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import product

import numpy as np

from nnhmm.corpus.info import CorpusInfo
from nnhmm.decode.error_rates import count_errors, scored
from nnhmm.decode.syllables import Candidates
from nnhmm.decode.weights import SyllableWeights, Weights
from nnhmm.io.lattice import Lattice
from nnhmm.lattice.paths import best_path

_SCALE_FACTORS = 2 ** (np.arange(-4, 5) / 2)
_PENALTIES = np.array([-3, -2, -1, 0, 1, 2, 3, 4.5, 6.0])
_CONSONANT_WEIGHTS = (0.5, 0.7, 1.0, 1.4, 2.0, 3.0)
_TRANSITION_WEIGHTS = (0.0, 0.25, 0.5, 1.0, 2.0)
_TRANSITION_FRAMES = (4, 8, 12)


def tune(
    trials: Iterable[tuple[Lattice, Sequence[str]]],
    words: Sequence[str],
    info: CorpusInfo,
    acoustic_scale: float,
) -> Weights:
    """The weights that come closest to the references, around the scale that made the lattices."""
    if info.grammar == "isolated":  # every path pays the same for its one word
        return Weights(acoustic_scale)
    grid = [
        Weights(float(acoustic_scale * f), float(p)) for f in _SCALE_FACTORS for p in _PENALTIES
    ]
    errors = np.zeros(len(grid))
    for lattice, reference in trials:
        errors += _errors(lattice, grid, scored(reference, info), words, info)
    distance = np.add.outer(np.log2(_SCALE_FACTORS) ** 2, _PENALTIES**2).ravel()
    smooth = _blurred(errors.reshape(len(_SCALE_FACTORS), -1)).ravel()
    return grid[np.lexsort([distance, smooth])[0]]


def tune_syllables(
    trials: Iterable[tuple[Candidates, Sequence[str]]], words: Sequence[str], info: CorpusInfo
) -> SyllableWeights:
    """The weights that put most references first; of equals, the nearest to the plain score."""
    axes = _CONSONANT_WEIGHTS, _TRANSITION_WEIGHTS, _TRANSITION_FRAMES
    grid = [SyllableWeights(*values) for values in product(*axes)]
    errors = np.zeros(len(grid))
    for candidates, reference in trials:
        wrong = {
            ids: scored((words[i] for i in ids), info) != scored(reference, info)
            for ids in candidates.words
        }
        errors += [wrong[candidates.ranked(weights)[0]] for weights in grid]
    distance = np.array([abs(np.log(weights.consonant)) + weights.transition for weights in grid])
    smooth = _blurred(errors.reshape([len(axis) for axis in axes])).ravel()
    return grid[np.lexsort([distance, smooth])[0]]


def _errors(
    lattice: Lattice,
    grid: list[Weights],
    reference: list[str],
    words: Sequence[str],
    info: CorpusInfo,
) -> list[int]:
    @cache
    def errors_of(ids: tuple[int, ...]) -> int:
        return count_errors(reference, scored((words[i] for i in ids), info)).errors

    return [errors_of(best_path(lattice, **weights.of_paths).words) for weights in grid]


def _blurred(errors: np.ndarray) -> np.ndarray:
    """A dev set is small, so prefer a broad valley to a lucky point."""
    for _ in range(errors.ndim):
        padded = np.concatenate([errors[:1], errors, errors[-1:]])
        errors = np.moveaxis(padded[:-2] + 2 * padded[1:-1] + padded[2:], 0, -1)
    return errors
