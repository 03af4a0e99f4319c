"""The kernels of `forward_backward`, written once for three semirings."""

import math
from typing import Any

import numpy as np

from nnhmm.arrays import Doubles, Ints, Longs
from nnhmm.runtime.jit import kernel
from nnhmm.search.trellis import Arcs, Fans, Layout

REAL, LOG, MAX = range(3)  # sums of probabilities, sums of logs, and maxima of logs

# For kernels that allocate nothing: no reference counts, and sums may use vectors. Infinities stay.
_VECTOR: dict[str, Any] = {"_nrt": False, "fastmath": {"reassoc", "contract"}}


@kernel
def _times(semiring: int, a: float, b: float) -> float:
    return a * b if semiring == REAL else a + b


@kernel
def _larger(a: float, b: float) -> float:
    """As `max`, whose care for NaN would keep it from being one instruction."""
    return a if a > b else b


@kernel
def _plus(semiring: int, a: float, b: float) -> float:
    if semiring == REAL:
        return a + b
    if semiring == MAX:
        return _larger(a, b)
    high, low = max(a, b), min(a, b)
    if not low > high - 40.0:  # less than e^-40 is lost in a double
        return high
    return high + math.log1p(math.exp(low - high))


@kernel(**_VECTOR)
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
    return 1.0 / a if semiring == REAL else -a


@kernel(_nrt=False)
def forward(
    semiring: int, layout: Layout, scores: Doubles, alpha: Doubles, scales: Doubles
) -> float:
    """Fill alpha and scales, and return the log of the total."""
    zero, one = (0.0, 1.0) if semiring == REAL else (-np.inf, 0.0)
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
        log_total += np.log(scale) if semiring == REAL else scale
    return log_total


@kernel
def backward(
    semiring: int,
    layout: Layout,
    scores: Doubles,
    alpha: Doubles,
    scales: Doubles,
    occupancies: Doubles,
    words: Doubles,
) -> float:
    """Add to occupancies, and to words unless it is empty. Return the largest backward value."""
    zero = 0.0 if semiring == REAL else -np.inf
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


@kernel(**_VECTOR)
def _spread_forward(semiring: int, fans: Fans, alpha: Doubles) -> None:
    source, first_target, first_weight, in_four, weight = fans
    fan = 0
    while fan < len(source):
        a, target, i = alpha[source[fan]], first_target[fan], first_weight[fan]
        size = first_weight[fan + 1] - i
        if size == 1:  # spares the start of a loop on vectors
            alpha[target] = _plus(semiring, alpha[target], _times(semiring, a, weight[i]))
            fan += 1
        elif in_four[fan] and semiring != LOG:
            b, c, d = alpha[source[fan + 1]], alpha[source[fan + 2]], alpha[source[fan + 3]]
            j, k, m = first_weight[fan + 1], first_weight[fan + 2], first_weight[fan + 3]
            if semiring == REAL:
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


@kernel(**_VECTOR)
def _spread_backward(semiring: int, fans: Fans, beta: Doubles) -> None:
    source, first_target, first_weight, in_four, weight = fans
    fan = len(source) - 1
    while fan >= 0:
        a, target, i = beta[source[fan]], first_target[fan], first_weight[fan]
        size = first_weight[fan + 1] - i
        if size == 1:
            beta[source[fan]] = _plus(semiring, a, _times(semiring, weight[i], beta[target]))
            fan -= 1
        elif in_four[fan] and semiring == REAL:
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
def best_by_column(arcs: Arcs, with_arc: bool, alpha: Doubles, best: Doubles) -> None:
    """Raise `best` (frames, pdfs) to the forward maxima of the states that read each column."""
    source, _, pdf, _, weight = arcs
    for t in range(len(best)):
        for arc in range(len(source)):
            arriving = alpha[t, source[arc]] + (weight[arc] if with_arc else 0.0)
            best[t, pdf[arc]] = _larger(best[t, pdf[arc]], arriving)


@kernel
def trace_back(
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
        state = int(arcs.source[best_arc])
    return tids


@kernel
def eighth_powers(values: np.ndarray) -> Doubles:
    powers = np.empty(values.shape)
    for t in range(len(values)):
        for column in range(values.shape[1]):
            square = np.float64(values[t, column]) * values[t, column]
            powers[t, column] = square * square * (square * square)
    return powers
