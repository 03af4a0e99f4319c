"""Choose the weights of the searches on a dev set."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import product

import numpy as np

from nnhmm.corpus.info import CorpusInfo
from nnhmm.decode.corpus_searches import CorpusSearcher
from nnhmm.decode.searches import Evidence
from nnhmm.decode.settings import Search
from nnhmm.decode.syllables import Candidates
from nnhmm.decode.weights import SyllableWeights, Weights
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.lattice.paths import best_path
from nnhmm.score.error_rates import count_errors, scored
from nnhmm.score.figures import labels_right

OWN_WEIGHTS = {"forward": ".txt", "framewise": ".txt", "segments": ".segments"}  # and its answer

Errors = Callable[[Weights], Sequence[int]]  # those of each utterance

_SCALE_STEP = 2 ** (1 / 3)  # the penalty's is 1
_REACH, _FARTHEST = 3, 18  # steps: of the first grid and of each widening; in all
_CONSONANT_WEIGHTS = (0.5, 0.7, 1.0, 1.4, 2.0, 3.0)
_TRANSITION_WEIGHTS = (0.0, 0.25, 0.5, 1.0, 2.0)
_TRANSITION_FRAMES = (4, 8, 12)


def tune(
    trials: Iterable[tuple[Lattice, Sequence[str]]],
    words: Sequence[str],
    info: CorpusInfo,
    own: Weights,
    margin: float = 1.0,
) -> Weights:
    """The weights of the best path, from lattices and their references."""
    if info.grammar == "isolated":  # every path pays the same for its one word
        return own
    judges = [(lattice, _judge(reference, words, info)) for lattice, reference in trials]

    def errors(weights: Weights) -> list[int]:
        return [judge(best_path(lattice, **weights.of_paths).words) for lattice, judge in judges]

    return best_weights(errors, own, margin)


def best_weights(errors: Errors, own: Weights, margin: float = 1.0) -> Weights:
    """Search a grid around a system's own weights; it widens while its best point is on an edge.

    The own ones stay unless dev gains `margin` standard errors.
    """
    errors_at = cache(lambda *point: np.array(errors(_moved(own, *point))))
    low, high = np.full(2, -_REACH), np.full(2, _REACH)
    while True:
        grid = np.array([*product(*map(range, low, high + 1))])
        totals = np.reshape([errors_at(*point).sum() for point in grid.tolist()], high - low + 1)
        best = grid[np.lexsort([(grid**2).sum(axis=1), _blurred(totals).ravel()])[0]]
        below, above = (best == low) & (low > -_FARTHEST), (best == high) & (high < _FARTHEST)
        if not (below | above).any():
            break
        low, high = low - _REACH * below, high + _REACH * above
    clear = _is_clear(errors_at(0, 0) - errors_at(*best), margin)
    return _moved(own, *best.tolist()) if clear else own


def tune_search(
    search: Search, searcher: CorpusSearcher, trials: Sequence[tuple[Utterance, Evidence]]
) -> Weights | None:
    """The weights of a search that reads no lattice; None if it has none to choose here.

    What suits the best path may ruin a sum, so each starts from the system's own weights.
    """
    own, summing = Weights(searcher.settings.acoustic_scale), search == "forward"
    if summing and (searcher.isolated or not searcher.settings.tune_sums):
        return None
    info, name = searcher.info, f"{search}{OWN_WEIGHTS[search]}"

    def errors(weights: Weights) -> list[int]:
        searcher.weights, counts = weights, []
        for utt, evidence in trials:
            if (found := searcher.answers_of(search, utt, evidence).get(name)) is None:
                continue
            if search == "segments":
                frames = len(evidence.loglikes) * searcher.hmm.step
                right, count = labels_right(utt, found, info, frames, per_frame=False)
                counts.append(count - right)
            else:
                counts.append(count_errors(scored(utt.words, info), scored(found, info)).errors)
        return counts

    return climbed_weights(errors, own, searcher.settings.tune_margin, penalty=summing)


def climbed_weights(errors: Errors, own: Weights, margin: float = 1.0, *, penalty: bool) -> Weights:
    """As `best_weights`, where each point costs a whole search: walk downhill in long steps."""
    errors_at = cache(lambda *point: np.array(errors(_moved(own, *point))))
    steps = [(-2, 0), (2, 0), *[(0, -2), (0, 2)] * penalty]
    here, best = None, (0, 0)
    while here != best and max(map(abs, best)) < _FARTHEST:
        here = best
        near = [(here[0] + scale, here[1] + cost) for scale, cost in steps]
        best = min([here, *near], key=lambda point: errors_at(*point).sum())
    return _moved(own, *best) if _is_clear(errors_at(0, 0) - errors_at(*best), margin) else own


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


def _moved(own: Weights, scale: int, penalty: int) -> Weights:
    return Weights(own.acoustic_scale * _SCALE_STEP**scale, own.word_penalty + penalty)


def _is_clear(gains: np.ndarray, margin: float) -> bool:
    return bool(gains.sum() > margin * np.linalg.norm(gains))


def _judge(
    reference: Sequence[str], words: Sequence[str], info: CorpusInfo
) -> Callable[[tuple[int, ...]], int]:
    """From an utterance's word ids to its errors."""
    wanted = scored(reference, info)
    return cache(lambda ids: count_errors(wanted, scored((words[i] for i in ids), info)).errors)


def _blurred(errors: np.ndarray) -> np.ndarray:
    """A dev set is small, so prefer a broad valley to a lucky point."""
    for _ in range(errors.ndim):
        padded = np.concatenate([errors[:1], errors, errors[-1:]])
        errors = np.moveaxis(padded[:-2] + 2 * padded[1:-1] + padded[2:], 0, -1)
    return errors
