"""State occupancies: exact, or by the approximations that put maxima in the place of sums."""

from typing import Literal

import numpy as np

from nnhmm.arrays import Doubles, Floats
from nnhmm.search.forward_backward import align, best_arrivals, fits, forward_backward
from nnhmm.search.trellis import Trellis

# `linear` and `log` are the arithmetic and the geometric mean of `forward` and `backward`.
Method = Literal["sum", "viterbi", "forward", "backward", "linear", "log"]


def occupancies(
    trellis: Trellis, loglikes: Floats, log_priors: Floats, method: Method
) -> Floats | Doubles | None:
    """(frames, pdfs), each row summing to 1; None if there is no path, or no room to look."""
    if not fits(trellis.reverse if method not in ("sum", "viterbi") else trellis, len(loglikes)):
        return None
    if method == "sum":
        posteriors = forward_backward(trellis, loglikes)
        return posteriors.occupancies if posteriors else None
    if method == "viterbi":
        return _on_best_path(trellis, loglikes)
    sides = [] if method == "backward" else [best_arrivals(trellis, loglikes, with_arc=False)]
    if method != "forward":
        sides.append(_max_backward(trellis, loglikes, log_priors))
    if len(found := [side for side in sides if side is not None]) < len(sides):
        return None
    if method == "linear":
        return (_normalised(found[0]) + _normalised(found[1])) / 2
    return _normalised(sum(found[1:], found[0]) / len(found))


def _on_best_path(trellis: Trellis, loglikes: Floats) -> Floats | None:
    if (best := align(trellis, loglikes)) is None:
        return None
    visited = np.zeros_like(loglikes)
    visited[np.arange(len(visited)), trellis.tid_to_pdf[best[1]]] = 1
    return visited


def _max_backward(trellis: Trellis, loglikes: Floats, log_priors: Floats) -> Doubles | None:
    """The forward maxima from the last frame, under the reversed transitions P(i | next is j).

    Those are P(j | i) P(i) / P(j). Along a path the priors cancel, except that of its far end.
    """
    scores = best_arrivals(trellis.reverse, loglikes[::-1], with_arc=True)
    return None if scores is None else scores[::-1] + log_priors


def _normalised(scores: Doubles) -> Floats:
    shifted = (scores - scores.max(axis=1, keepdims=True)).astype(np.float32)
    shares = np.exp(shifted.clip(-50))  # denormal numbers are slow
    shares /= shares.sum(axis=1, keepdims=True)
    return shares
