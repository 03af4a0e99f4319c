"""The forward-backward algorithm, with no pruning: occupancies, alignments and word scores.

One pair of recursions serves three semirings. Sums run on scaled probabilities, which is several
times as fast as on logs, and run again on logs if a path that matters could have underflowed.
With maxima in the place of sums, the same recursions are Viterbi's.
"""

import math
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints
from nnhmm.errors import InputError
from nnhmm.search import recursions
from nnhmm.search.recursions import LOG, MAX, REAL
from nnhmm.search.trellis import Layout, Trellis

MAX_CELLS = 200_000_000  # frames x states; the forward table then takes 1.6 GB

# Scaled forward values are at most 1 and vanish below 1e-308. What vanished mattered only if its
# backward value makes up for that.
_HARMLESS_BETA = 1e280


class Posteriors(NamedTuple):
    log_total: float  # of all paths
    own: Doubles  # (frames, the graph's own columns); each row sums to 1
    trellis: Trellis

    @property
    def occupancies(self) -> Doubles:
        """(frames, pdfs)"""
        return _widened(self.own, self.trellis, 0.0)


class _Forward(NamedTuple):
    semiring: int
    layout: Layout
    scores: Doubles  # (frames, pdfs)
    alpha: Doubles  # (frames + 1, states), each row scaled to a maximum of one
    scales: Doubles  # (frames + 2,): of each row of alpha, then the total of the final states
    log_total: float


def fits(trellis: Trellis, num_frames: int) -> bool:
    """Whether the forward table of an utterance stays within MAX_CELLS."""
    return num_frames * trellis.fst.num_states <= MAX_CELLS


def forward_backward(trellis: Trellis, loglikes: Floats | Doubles) -> Posteriors | None:
    """Sum over all paths; None if there is none, as when an utterance is shorter than its model."""
    result = _both_ways(trellis, loglikes, (REAL, LOG), num_words=0)
    return result and Posteriors(result[0], result[1], trellis)


def sum_paths(trellis: Trellis, loglikes: Floats | Doubles) -> Posteriors | None:
    """As `forward_backward`, but an utterance that is too long also gets None, not an error."""
    return forward_backward(trellis, loglikes) if fits(trellis, len(loglikes)) else None


def word_scores(
    trellis: Trellis, loglikes: Floats | Doubles, num_words: int, *, best_path: bool = False
) -> Doubles:
    """For each word id, the log score of all paths that hold it, or of the best such path.

    Exact where a path holds one word, as in an isolated-word grammar. A sum that lies 600 or more
    below the best word's may come out as -inf.
    """
    if trellis.fst.olabel.max(initial=0) >= num_words:
        raise InputError(f"the graph has word ids beyond the {num_words} of its word table")
    result = _both_ways(trellis, loglikes, (MAX,) if best_path else (REAL, LOG), num_words)
    return result[0] + result[2] if result else np.full(num_words, -np.inf)


def align(trellis: Trellis, loglikes: Floats | Doubles) -> tuple[float, Ints] | None:
    """The log score and the transition-ids of the best path; None if there is no path."""
    forward = _run_forward(MAX, trellis, loglikes)
    if forward.log_total == -np.inf:
        return None
    last = int(np.argmax(forward.alpha[-1] + forward.layout.final))
    tids = recursions.trace_back(
        *trellis.incoming, forward.scores, forward.alpha, forward.scales, last
    )
    return forward.log_total, tids


def best_arrivals(
    trellis: Trellis, loglikes: Floats | Doubles, *, with_arc: bool
) -> Doubles | None:
    """(frames, pdfs): the log score of the best path that ends by reading a frame from a column.

    Each row is off by a constant. `with_arc` counts the weight of the arc that does the reading.
    """
    forward = _run_forward(MAX, trellis, loglikes)
    if forward.log_total == -np.inf:
        return None
    best = np.full(forward.scores.shape, -np.inf)
    recursions.best_by_column(forward.layout.emitting, with_arc, forward.alpha, best)
    return _widened(best + forward.scores, trellis, -np.inf)


def _both_ways(
    trellis: Trellis, loglikes: Floats | Doubles, semirings: tuple[int, ...], num_words: int
) -> tuple[float, Doubles, Doubles] | None:
    """The log total, the occupancies, and the log share of each word."""
    for semiring in semirings:
        _, layout, scores, alpha, scales, log_total = _run_forward(semiring, trellis, loglikes)
        if not math.isfinite(log_total):
            continue
        zero = 0.0 if semiring == REAL else -np.inf
        occupancies, words = np.full(scores.shape, zero), np.full(num_words, zero)
        largest_beta = recursions.backward(
            semiring, layout, scores, alpha, scales, occupancies, words
        )
        if semiring != REAL:
            return log_total, np.exp(occupancies), words
        if largest_beta < _HARMLESS_BETA:
            with np.errstate(divide="ignore"):
                return log_total, occupancies, np.log(words)
    return None


def _run_forward(semiring: int, trellis: Trellis, loglikes: Floats | Doubles) -> _Forward:
    if loglikes.ndim != 2 or loglikes.shape[1] != trellis.num_pdfs:
        raise InputError(
            f"scores have shape {loglikes.shape}, expected (frames, {trellis.num_pdfs})"
        )
    if not fits(trellis, len(loglikes)):
        raise InputError(
            f"{len(loglikes)} frames by {trellis.fst.num_states} states exceed the limit of an "
            f"exact search, {MAX_CELLS:,} cells; cut the recording with a segments file"
        )
    if len(trellis.columns) < trellis.num_pdfs:
        loglikes = loglikes.take(trellis.columns, axis=1)
    peaks = loglikes.max(axis=1, keepdims=True, initial=-np.inf)
    if not (peaks < np.inf).all():
        raise InputError("scores hold NaN or +inf")
    peaks[np.isinf(peaks)] = 0.0
    if semiring == REAL:
        layout, scores = trellis.probabilities, _exp(loglikes - peaks)
    else:
        layout, scores = trellis.logs, np.subtract(loglikes, peaks, dtype=np.float64, order="C")
    alpha = np.empty((len(scores) + 1, trellis.fst.num_states))
    scales = np.empty(len(scores) + 2)
    log_total = recursions.forward(semiring, layout, scores, alpha, scales) + float(
        peaks.sum(dtype=float)
    )
    return _Forward(semiring, layout, scores, alpha, scales, log_total)


def _exp(logs: Floats | Doubles) -> Doubles:
    """The range of doubles at the speed of singles: e^(x/8), squared three times. Overwrites x."""
    logs *= 0.125
    return recursions.eighth_powers(np.exp(logs, out=logs))


def _widened(own: Doubles, trellis: Trellis, elsewhere: float) -> Doubles:
    if own.shape[1] == trellis.num_pdfs:
        return own
    whole = np.full((len(own), trellis.num_pdfs), elsewhere)
    whole[:, trellis.columns] = own
    return whole
