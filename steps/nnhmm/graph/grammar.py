"""Grammars: acceptors of word ids, whose epsilon arcs back off to a shorter history."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from nnhmm.arrays import Doubles, Ints, Longs
from nnhmm.io.fst import Fst
from nnhmm.language.ngrams import END, START, NgramModel

# For each order: n-gram -> (log probability, log back-off weight), as `read_arpa` gives them.
NGrams = list[dict[tuple[str, ...], tuple[float, float]]]

# Up to this vocabulary a bigram lists every pair. It then has one path for each sentence, so that
# sums over paths are exact.
_DENSE_VOCABULARY = 100
_IMPOSSIBLE = -200.0  # ARPA files write a log10 probability of -99 for "never"


def isolated(words: Sequence[int]) -> Fst:
    """Exactly one word."""
    return Fst.from_arcs([(0, 1, w, w, math.log(len(words))) for w in words], [np.inf, 0.0])


def loop(words: Sequence[int]) -> Fst:
    """Any number of words, all equally likely."""
    return Fst.from_arcs([(0, 0, w, w, math.log(len(words))) for w in words], [0.0])


def estimate_bigram(
    sentences: Iterable[Sequence[str]], vocabulary: Sequence[str], *, dense: bool = False
) -> NGrams:
    """A Witten-Bell bigram, interpolated with an add-one unigram so that every pair is possible."""
    known = set(vocabulary)
    followers: dict[str, Counter[str]] = defaultdict(Counter)
    counts = Counter([*vocabulary, END])
    for sentence in sentences:
        for first, second in pairwise([START, *(w for w in sentence if w in known), END]):
            followers[first][second] += 1
            counts[second] += 1
    total = counts.total()
    dense = dense or len(vocabulary) <= _DENSE_VOCABULARY
    ngrams: NGrams = [{(END,): (math.log(counts[END] / total), 0.0)}, {}]
    for first in (START, *vocabulary):
        seen = followers[first]
        kinds = max(len(seen), 1)
        mass = seen.total() + kinds
        log_prob = math.log(counts[first] / total) if first != START else -math.inf
        ngrams[0][first,] = (log_prob, -math.inf if dense else math.log(kinds / mass))
        for second in counts if dense else seen:
            probability = (seen[second] + kinds * counts[second] / total) / mass
            ngrams[1][first, second] = (math.log(probability), 0.0)
    return ngrams


def from_ngrams(ngrams: NGrams | NgramModel, word_ids: Mapping[str, int]) -> Fst:
    """One state for each history that some n-gram continues. Words without an id are dropped.

    State 0 is the empty history. The arcs of a state are sorted by word, so its back-off is first.
    """
    model = ngrams if isinstance(ngrams, NgramModel) else NgramModel.of(ngrams)
    model = model.restricted(word_ids)
    label = np.array([word_ids.get(word, 0) for word in model.words], np.int32)
    states = _Histories(model)
    arcs, final_cost = [], np.full(states.count, np.inf)
    for n, order in enumerate(model.orders, 1):
        source, word = states.numbers[n - 1][model.histories(n)], label[order.ids[:, -1]]
        possible = order.log_prob > _IMPOSSIBLE
        ends = possible & (order.ids[:, -1] == model.id_of(END))
        final_cost[source[ends]] = -order.log_prob[ends]
        said = possible & (word > 0)
        target, cost = states.serving(order.ids[said])
        arcs.append((source[said], target, word[said], cost - order.log_prob[said]))
        backs_off = (states.numbers[n] >= 0) & (order.backoff > _IMPOSSIBLE)
        target, cost = states.serving(order.ids[backs_off, 1:])
        cost -= order.backoff[backs_off]
        arcs.append((states.numbers[n][backs_off], target, np.zeros_like(target), cost))
    if np.isinf(final_cost).all():  # a model without </s> lets a sentence end anywhere
        final_cost[0] = 0.0
    source, target, word, cost = map(np.concatenate, zip(*arcs, strict=True))
    rows = np.argsort(source << 32 | word, kind="stable")
    start = states.serving(np.array([[model.id_of(START)]]))[0][0]
    columns = (column[rows] for column in (source, target, word, word, cost))
    return Fst.from_columns(*columns, final_cost=final_cost, start=int(start))


class _Histories:
    """The states of a model's acceptor."""

    def __init__(self, model: NgramModel) -> None:
        self.model, self.count = model, 1
        # By the length of a history and its row in that order; -1 where it has no state.
        self.numbers = [np.zeros(1, np.int64), *(np.full(len(order), -1) for order in model.orders)]
        for n, order in enumerate(model.orders[1:], 2):
            continued = np.unique(model.histories(n)[order.log_prob > _IMPOSSIBLE])
            self.numbers[n - 1][continued] = self.count + np.arange(len(continued))
            self.count += len(continued)

    def serving(self, ids: Ints) -> tuple[Longs, Doubles]:
        """The state of each history (count, n), and the cost of backing off until there is one."""
        if ids.shape[1] == len(self.model.orders):
            return self.serving(ids[:, 1:])
        rows, state, cost = self.model.find(ids), np.full(len(ids), -1), np.zeros(len(ids))
        state[rows >= 0] = self.numbers[ids.shape[1]][rows[rows >= 0]]
        if (further := state < 0).any():
            state[further], cost[further] = self.serving(ids[further, 1:])
            cost[further] -= self.model.backoffs(ids[further])
        return state, cost
