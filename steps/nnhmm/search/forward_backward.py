"""The forward-backward algorithm, with no pruning: occupancies, alignments and word scores.

One pair of recursions serves three semirings. Sums run on scaled probabilities, which is several
times as fast as on logs, and run again on logs if a path that matters could have underflowed.
With maxima in the place of sums, the same recursions are Viterbi's.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.jit import kernel
from nnhmm.search.trellis import Arcs, Fans, Layout, Trellis

_REAL, _LOG, _MAX = range(3)
MAX_CELLS = 200_000_000  # frames x states; the forward table then takes 1.6 GB

# Scaled forward values are at most 1 and vanish below 1e-308. What vanished mattered only if its
# backward value makes up for that.
_HARMLESS_BETA = 1e280

# For kernels that allocate nothing: no reference counts, and sums may use vectors. Infinities stay.
_INNER: dict[str, Any] = {"_nrt": False, "fastmath": {"reassoc", "contract"}}


class Posteriors(NamedTuple):
    log_total: float  # of all paths
    occupancies: Doubles  # (frames, pdfs); each row sums to 1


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
    result = _both_ways(trellis, loglikes, (_REAL, _LOG), num_words=0)
    return result and Posteriors(result[0], result[1])


def word_scores(
    trellis: Trellis, loglikes: Floats | Doubles, num_words: int, *, best_path: bool = False
) -> Doubles:
    """For each word id, the log score of all paths that hold it, or of the best such path.

    Exact where a path holds one word, as in an isolated-word grammar. A sum that lies 600 or more
    below the best word's may come out as -inf.
    """
    if trellis.fst.olabel.max(initial=0) >= num_words:
        raise InputError(f"the graph has word ids beyond the {num_words} of its word table")
    result = _both_ways(trellis, loglikes, (_MAX,) if best_path else (_REAL, _LOG), num_words)
    return result[0] + result[2] if result else np.full(num_words, -np.inf)


def align(trellis: Trellis, loglikes: Floats | Doubles) -> tuple[float, Ints] | None:
    """The log score and the transition-ids of the best path; None if there is no path."""
    forward = _run_forward(_MAX, trellis, loglikes)
    if forward.log_total == -np.inf:
        return None
    last = int(np.argmax(forward.alpha[-1] + forward.layout.final))
    tids = _trace_back(*trellis.incoming, forward.scores, forward.alpha, forward.scales, last)
    return forward.log_total, tids


def best_arrivals(
    trellis: Trellis, loglikes: Floats | Doubles, *, with_arc: bool
) -> Doubles | None:
    """(frames, pdfs): the log score of the best path that ends by reading a frame from a column.

    Each row is off by a constant. `with_arc` counts the weight of the arc that does the reading.
    """
    forward = _run_forward(_MAX, trellis, loglikes)
    if forward.log_total == -np.inf:
        return None
    best = np.full(forward.scores.shape, -np.inf)
    _best_by_column(forward.layout.emitting, with_arc, forward.alpha, best)
    return best + forward.scores


def _both_ways(
    trellis: Trellis, loglikes: Floats | Doubles, semirings: tuple[int, ...], num_words: int
) -> tuple[float, Doubles, Doubles] | None:
    """The log total, the occupancies, and the log share of each word."""
    for semiring in semirings:
        _, layout, scores, alpha, scales, log_total = _run_forward(semiring, trellis, loglikes)
        if not math.isfinite(log_total):
            continue
        zero = 0.0 if semiring == _REAL else -np.inf
        occupancies, words = np.full(scores.shape, zero), np.full(num_words, zero)
        largest_beta = _backward(semiring, layout, scores, alpha, scales, occupancies, words)
        if semiring != _REAL:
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
    peaks = loglikes.max(axis=1, keepdims=True)
    if not (peaks < np.inf).all():
        raise InputError("scores hold NaN or +inf")
    peaks[np.isinf(peaks)] = 0.0
    if semiring == _REAL:
        layout, scores = trellis.probabilities, _exp(loglikes - peaks)
    else:
        layout, scores = trellis.logs, np.subtract(loglikes, peaks, dtype=np.float64, order="C")
    alpha = np.empty((len(scores) + 1, trellis.fst.num_states))
    scales = np.empty(len(scores) + 2)
    log_total = _forward(semiring, layout, scores, alpha, scales) + float(peaks.sum(dtype=float))
    return _Forward(semiring, layout, scores, alpha, scales, log_total)


def _exp(logs: Floats | Doubles) -> Doubles:
    """The range of doubles at the speed of singles: e^(x/8), squared three times. Overwrites x."""
    logs *= 0.125
    values = np.exp(logs, out=logs).astype(np.float64, order="C")
    for _ in range(3):
        values *= values
    return values


@kernel
def _times(semiring: int, a: float, b: float) -> float:
    return a * b if semiring == _REAL else a + b


@kernel
def _larger(a: float, b: float) -> float:
    """As `max`, whose care for NaN would keep it from being one instruction."""
    return a if a > b else b


@kernel
def _plus(semiring: int, a: float, b: float) -> float:
    if semiring == _REAL:
        return a + b
    if semiring == _MAX:
        return _larger(a, b)
    high, low = max(a, b), min(a, b)
    if not low > high - 40.0:  # less than e^-40 is lost in a double
        return high
    return high + math.log1p(math.exp(low - high))


@kernel(**_INNER)
def _peak(values: Doubles) -> float:
    """The largest value; four running maxima do not wait for each other."""
    a = b = c = d = -np.inf
    for i in range(len(values) // 4):
        a, b = _larger(a, values[4 * i]), _larger(b, values[4 * i + 1])
        c, d = _larger(c, values[4 * i + 2]), _larger(d, values[4 * i + 3])
    for i in range(len(values) // 4 * 4, len(values)):
        a = _larger(a, values[i])
    return _larger(_larger(a, b), _larger(c, d))


@kernel
def _inverse(semiring: int, a: float) -> float:
    return 1.0 / a if semiring == _REAL else -a


@kernel(_nrt=False)
def _forward(
    semiring: int, layout: Layout, scores: Doubles, alpha: Doubles, scales: Doubles
) -> float:
    """Fill alpha and scales, and return the log of the total."""
    zero, one = (0.0, 1.0) if semiring == _REAL else (-np.inf, 0.0)
    source, target, pdf, _, weight = layout.emitting
    num_frames, num_states = len(scores), alpha.shape[1]
    for t in range(num_frames + 1):
        now = alpha[t]
        for state in range(num_states):
            now[state] = zero
        if t == 0:
            now[layout.start] = one
        else:
            before, frame = alpha[t - 1], scores[t - 1]
            for arc in range(len(source)):
                step = _times(semiring, weight[arc], frame[pdf[arc]])
                arriving = _times(semiring, before[source[arc]], step)
                now[target[arc]] = _plus(semiring, now[target[arc]], arriving)
        _spread_forward(semiring, layout.fans, now)
        peak = _peak(now)
        if peak == zero:
            return -np.inf
        scales[t], factor = peak, _inverse(semiring, peak)
        for state in range(num_states):
            now[state] = _times(semiring, now[state], factor)
    ending = zero
    for state in range(num_states):
        ending = _plus(semiring, ending, _times(semiring, alpha[-1, state], layout.final[state]))
    scales[-1] = ending
    log_total = 0.0
    for scale in scales:
        log_total += np.log(scale) if semiring == _REAL else scale
    return log_total


@kernel
def _backward(
    semiring: int,
    layout: Layout,
    scores: Doubles,
    alpha: Doubles,
    scales: Doubles,
    occupancies: Doubles,
    words: Doubles,
) -> float:
    """Add to occupancies, and to words unless it is empty. Return the largest backward value."""
    zero = 0.0 if semiring == _REAL else -np.inf
    source, target, pdf, _, weight = layout.emitting
    num_frames, num_states = len(scores), alpha.shape[1]
    beta, after = np.empty(num_states), np.empty(num_states)
    largest = zero
    for t in range(num_frames, -1, -1):
        now, factor = alpha[t], _inverse(semiring, scales[t + 1])
        if t == num_frames:
            for state in range(num_states):
                beta[state] = _times(semiring, layout.final[state], factor)
        else:
            for state in range(num_states):
                after[state] = _times(semiring, beta[state], factor)
                beta[state] = zero
            frame, occupancy = scores[t], occupancies[t]
            for arc in range(len(source)):
                step = _times(semiring, weight[arc], frame[pdf[arc]])
                onward = _times(semiring, step, after[target[arc]])
                beta[source[arc]] = _plus(semiring, beta[source[arc]], onward)
                through = _times(semiring, now[source[arc]], onward)
                occupancy[pdf[arc]] = _plus(semiring, occupancy[pdf[arc]], through)
        _spread_backward(semiring, layout.fans, beta)
        peak = _peak(beta)
        largest = max(largest, peak, _times(semiring, peak, _inverse(semiring, scales[t])))
        if len(words):
            _count_words(semiring, layout.word_arcs, scores, t, now, beta, after, words)
    return largest


@kernel
def _count_words(
    semiring: int,
    arcs: Arcs,
    scores: Doubles,
    t: int,
    alpha: Doubles,
    beta: Doubles,
    after: Doubles,
    words: Doubles,
) -> None:
    for arc in range(len(arcs.source)):
        if arcs.pdf[arc] == scores.shape[1]:
            onward = beta[arcs.target[arc]]
        elif t < len(scores):
            onward = _times(semiring, scores[t, arcs.pdf[arc]], after[arcs.target[arc]])
        else:
            continue
        through = _times(
            semiring, alpha[arcs.source[arc]], _times(semiring, arcs.weight[arc], onward)
        )
        words[arcs.label[arc]] = _plus(semiring, words[arcs.label[arc]], through)


@kernel(**_INNER)
def _spread_forward(semiring: int, fans: Fans, alpha: Doubles) -> None:
    source, first_target, first_weight, in_four, weight = fans
    fan = 0
    while fan < len(source):
        a, target, i = alpha[source[fan]], first_target[fan], first_weight[fan]
        size = first_weight[fan + 1] - i
        if in_four[fan] and semiring != _LOG:
            b, c, d = alpha[source[fan + 1]], alpha[source[fan + 2]], alpha[source[fan + 3]]
            j, k, m = first_weight[fan + 1], first_weight[fan + 2], first_weight[fan + 3]
            if semiring == _REAL:
                for n in range(size):
                    ab = a * weight[i + n] + b * weight[j + n]
                    alpha[target + n] += ab + c * weight[k + n] + d * weight[m + n]
            else:
                for n in range(size):
                    ab = _larger(a + weight[i + n], b + weight[j + n])
                    cd = _larger(c + weight[k + n], d + weight[m + n])
                    alpha[target + n] = _larger(alpha[target + n], _larger(ab, cd))
            fan += 4
        else:
            for n in range(size):
                arriving = _times(semiring, a, weight[i + n])
                alpha[target + n] = _plus(semiring, alpha[target + n], arriving)
            fan += 1


@kernel(**_INNER)
def _spread_backward(semiring: int, fans: Fans, beta: Doubles) -> None:
    source, first_target, first_weight, in_four, weight = fans
    fan = len(source) - 1
    while fan >= 0:
        a, target, i = beta[source[fan]], first_target[fan], first_weight[fan]
        size = first_weight[fan + 1] - i
        if in_four[fan] and semiring == _REAL:
            j, k, m = first_weight[fan - 1], first_weight[fan - 2], first_weight[fan - 3]
            b = c = d = 0.0
            for n in range(size):
                a += weight[i + n] * beta[target + n]
                b += weight[j + n] * beta[target + n]
                c += weight[k + n] * beta[target + n]
                d += weight[m + n] * beta[target + n]
            beta[source[fan]] = a
            beta[source[fan - 1]] += b
            beta[source[fan - 2]] += c
            beta[source[fan - 3]] += d
            fan -= 4
        else:
            for n in range(size):
                a = _plus(semiring, a, _times(semiring, weight[i + n], beta[target + n]))
            beta[source[fan]] = a
            fan -= 1


@kernel
def _best_by_column(arcs: Arcs, with_arc: bool, alpha: Doubles, best: Doubles) -> None:
    source, _, pdf, _, weight = arcs
    for t in range(len(best)):
        for arc in range(len(source)):
            arriving = alpha[t, source[arc]] + (weight[arc] if with_arc else 0.0)
            best[t, pdf[arc]] = _larger(best[t, pdf[arc]], arriving)


@kernel
def _trace_back(
    first: Longs, arcs: Arcs, scores: Doubles, alpha: Doubles, scales: Doubles, state: int
) -> Ints:
    """Walk back from the last frame along the arcs that explain each forward maximum."""
    t = len(scores)
    tids = np.empty(t, np.int32)
    while t > 0:
        best, best_arc = -np.inf, first[state]
        for arc in range(first[state], first[state + 1]):
            if arcs.label[arc] == 0:
                arriving = alpha[t, arcs.source[arc]]
            else:
                arriving = alpha[t - 1, arcs.source[arc]] + scores[t - 1, arcs.pdf[arc]] - scales[t]
            if arriving + arcs.weight[arc] > best:
                best, best_arc = arriving + arcs.weight[arc], arc
        if arcs.label[best_arc] != 0:
            t -= 1
            tids[t] = arcs.label[best_arc]
        state = np.int64(arcs.source[best_arc])
    return tids
