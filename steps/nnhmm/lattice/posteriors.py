"""Forward-backward over a lattice: how probable each arc, transition-id and word is."""

from collections.abc import Sequence

import numpy as np

from nnhmm.arrays import Doubles, Ints, Longs
from nnhmm.io.fst.layout import spans
from nnhmm.io.kaldi.codecs import Posterior
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.lattice.paths import no_path, scaled_costs
from nnhmm.runtime.jit import kernel

BAND = 12  # words by which a competing path may run ahead of a hypothesis, or lag behind it
_MATCH, _INSERT, _DELETE = 0, 1, 2


class Posteriors:
    """The distribution over the paths of a lattice.

    Final costs become arcs to one more state. The arrays hold the arcs that lie on a whole path.
    """

    def __init__(
        self, lattice: Lattice, *, acoustic_scale: float, word_penalty: float = 0.0
    ) -> None:
        size = lattice.num_states
        if lattice.start < 0:
            raise no_path()
        source: Longs = np.concatenate((lattice.source, np.arange(size)), dtype=np.int64)
        target = np.concatenate((lattice.target, np.full(size, size)), dtype=np.int64)
        cost = np.concatenate(scaled_costs(lattice, acoustic_scale, word_penalty))
        bounds = np.concatenate(
            (lattice.first_tid, lattice.first_final_tid[1:] + len(lattice.tids))
        )
        order, lengths = np.argsort(source, kind="stable"), np.diff(bounds)
        forward, backward = np.full((2, size + 1), -np.inf)
        forward[lattice.start] = backward[size] = 0.0
        self._time = np.zeros(size + 1, np.int64)  # frames before each state
        _sweep(order, source, target, cost, lengths, forward, backward, self._time)
        self.log_total = float(forward[size])
        if self.log_total == -np.inf:
            raise no_path()
        live = order[(forward[source] - cost + backward[target])[order] > -np.inf]
        self._source, self._target = source[live], target[live]
        self._word = np.concatenate((lattice.word, np.zeros(size, np.int32)))[live]
        self._share = np.exp(forward[self._source] - cost[live] - forward[self._target])
        self._weight = self._share * np.exp((forward + backward)[self._target] - self.log_total)
        self._lattice, self._first_tid, self._length = lattice, bounds[live], lengths[live]

    def by_frame(self) -> Posterior:
        """For each frame, its transition-ids in rising order with their probabilities."""
        tids = np.concatenate((self._lattice.tids, self._lattice.final_tids))
        frames = spans(self._time[self._source], self._length)
        pairs = frames << 32 | tids[spans(self._first_tid, self._length)]
        pairs, index = np.unique(pairs, return_inverse=True)
        weights = np.bincount(index, np.repeat(self._weight, self._length))
        posterior: Posterior = [[] for _ in range(frames.max(initial=-1) + 1)]
        for pair, weight in zip(pairs.tolist(), weights.tolist(), strict=True):
            posterior[pair >> 32].append((pair & 0xFFFFFFFF, weight))
        return posterior

    def confidences(self, words: Sequence[int], starts: Sequence[int]) -> Doubles:
        """For each word of a hypothesis, the probability of the paths that have it in its place.

        Places come from aligning the lattice with the words by edit distance, as in Xu et al.,
        "Minimum Bayes risk decoding and system combination" (2011). `starts`, the words' first
        frames, confine the alignment to a band, so that its time is linear.
        """
        centre = np.searchsorted(np.array(starts, np.int64), self._time)
        width = min(2 * BAND, len(words)) + 1
        low = np.clip(centre - BAND, 0, len(words) + 1 - width)
        low[-1] = len(words) + 1 - width
        distance, mass = np.zeros((2, len(low), width))
        distance[self._lattice.start], mass[-1, -1] = np.arange(width), 1.0
        found, row = np.zeros((2, len(words) + 1))
        _align(
            self._source, self._target, self._word, self._share, np.array([0, *words], np.int32),
            low, distance, mass, row, np.empty(len(row), np.int32), found,
        )  # fmt: skip
        return np.minimum(found[1:], 1.0)


@kernel
def _sweep(
    order: Longs,
    source: Longs,
    target: Longs,
    cost: Doubles,
    length: Longs,
    forward: Doubles,
    backward: Doubles,
    time: Longs,
) -> None:
    for i in range(len(order)):
        arc = order[i]
        if forward[source[arc]] - cost[arc] > -np.inf:
            to = target[arc]
            forward[to] = np.logaddexp(forward[to], forward[source[arc]] - cost[arc])
            if time[to] < time[source[arc]] + length[arc]:
                time[to] = time[source[arc]] + length[arc]
    for i in range(len(order) - 1, -1, -1):
        arc = order[i]
        if backward[target[arc]] - cost[arc] > -np.inf:
            at = source[arc]
            backward[at] = np.logaddexp(backward[at], backward[target[arc]] - cost[arc])


@kernel
def _align(
    source: Longs,
    target: Longs,
    word: Ints,
    share: Doubles,
    words: Ints,
    low: Longs,
    distance: Doubles,
    mass: Doubles,
    row: Doubles,
    move: Ints,
    found: Doubles,
) -> None:
    """Add to `found` the probability that each word is matched.

    Forwards, distance[s, q - low[s]] becomes the mean edit distance from the paths into state s
    to the first q words. Backwards, `mass` flows along those alignments.
    """
    width = distance.shape[1]
    for arc in range(len(source)):
        start, to = source[arc], target[arc]
        _extend(distance[start], low[start], low[to] + width, word[arc], words, row, move)
        for q in range(width):
            distance[to, q] += share[arc] * row[low[to] + q]
    for arc in range(len(source) - 1, -1, -1):
        start, to = source[arc], target[arc]
        _extend(distance[start], low[start], low[to] + width, word[arc], words, row, move)
        flow = 0.0
        for q in range(low[to] + width - 1, low[start] - 1, -1):
            if q >= low[to]:
                flow += share[arc] * mass[to, q - low[to]]
            if move[q] != _DELETE:
                mass[start, q - low[start] - (move[q] == _MATCH)] += flow
                if move[q] == _MATCH and word[arc] == words[q]:
                    found[q] += flow
                flow = 0.0


@kernel
def _extend(
    before: Doubles, low: int, end: int, word: int, words: Ints, row: Doubles, move: Ints
) -> None:
    """One row of the edit distance, for the places low:end, after one more word or none."""
    for q in range(low, end):
        row[q], move[q] = np.inf, _INSERT
        if q - low < len(before):
            row[q] = before[q - low] + (word != 0)
        if q > low and row[q - 1] + 1 < row[q]:
            row[q], move[q] = row[q - 1] + 1, _DELETE
        if word and 0 < q - low <= len(before):
            cost = before[q - low - 1] + (word != words[q])
            if cost <= row[q]:
                row[q], move[q] = cost, _MATCH
