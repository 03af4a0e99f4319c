"""Grammars: acceptors of word ids, whose epsilon arcs back off to a shorter history."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from nnhmm.io.fst import Fst

START, END = "<s>", "</s>"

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


def from_ngrams(ngrams: NGrams, word_ids: Mapping[str, int]) -> Fst:
    """One state for each history that some n-gram continues. Words without an id are dropped."""
    usable = [
        (ngram, log_prob)
        for order in ngrams
        for ngram, (log_prob, _) in order.items()
        if log_prob > _IMPOSSIBLE
        and (ngram[-1] in word_ids or ngram[-1] == END)
        and all(word in word_ids or word == START for word in ngram[:-1])
    ]
    states: dict[tuple[str, ...], int] = {(): 0}
    for ngram, _ in usable:
        states.setdefault(ngram[:-1], len(states))

    def back_off(history: tuple[str, ...]) -> float:
        return -ngrams[len(history) - 1].get(history, (0.0, 0.0))[1]

    def longest_known(history: tuple[str, ...]) -> tuple[int, float]:
        """The state that serves a history, and the cost of backing off to it."""
        history, cost = history[max(len(history) - len(ngrams) + 1, 0) :], 0.0
        while history not in states:
            history, cost = history[1:], cost + back_off(history)
        return states[history], cost

    arcs, final_cost = [], np.full(len(states), np.inf)
    for ngram, log_prob in usable:
        if ngram[-1] == END:
            final_cost[states[ngram[:-1]]] = -log_prob
        else:
            (target, cost), word = longest_known(ngram), word_ids[ngram[-1]]
            arcs.append((states[ngram[:-1]], target, word, word, cost - log_prob))
    for history, state in states.items():
        if history and back_off(history) < -_IMPOSSIBLE:
            target, cost = longest_known(history[1:])
            arcs.append((state, target, 0, 0, cost + back_off(history)))
    if np.isinf(final_cost).all():  # a model without </s> lets a sentence end anywhere
        final_cost[0] = 0.0
    return Fst.from_arcs(arcs, final_cost, longest_known((START,))[0])
