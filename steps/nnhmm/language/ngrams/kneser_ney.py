"""Estimate n-gram models: interpolated modified Kneser-Ney (Chen and Goodman, 1998)."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Ints, Longs
from nnhmm.io.text.arpa import Order
from nnhmm.language.ngrams import END, START, NgramModel

Sentences = Iterable[Sequence[str]]

_FALLBACK = np.array([0.0, 0.5, 1.0, 1.5])  # discounts, where the text is too small to tell them


class _Counts(NamedTuple):
    """The n-grams of one order."""

    ids: Ints
    history: Longs  # the row of its first n - 1 words in the order below
    suffix: Longs  # and of its last
    times: Longs


def estimate(sentences: Sentences, vocabulary: Collection[str], order: int = 3) -> NgramModel:
    """Every word of the vocabulary is possible anywhere. No n-gram spans any other word."""
    words = (START, END, *sorted(set(vocabulary) - {START, END}))
    orders: list[Order] = []
    lower = np.array([1 / (len(words) - 1)])
    for ids, history, suffix, count in _counts(as_ids(sentences, words), len(words), order):
        discount = _discounts(count)[count.clip(max=3)]
        total = np.bincount(history, count, len(lower))
        spared = np.bincount(history, discount, len(lower))
        backoff = np.divide(spared, total, out=np.ones(len(lower)), where=total > 0)
        lower = (count - discount) / total.clip(1)[history] + backoff[history] * lower[suffix]
        if orders:
            orders[-1].backoff[:] = np.log(backoff)
        orders.append(Order(words, ids, np.log(lower), np.zeros(len(ids))))
    orders[0].log_prob[0] = -np.inf
    return NgramModel(orders)


def as_ids(sentences: Sentences, words: Sequence[str]) -> Ints:
    """One row of ids for all sentences, each between its marks; -1 for an unknown word."""
    number = {word: n for n, word in enumerate(words) if word not in (START, END)}
    start, end = words.index(START), words.index(END)
    marked = ((start, *map(number.get, sentence, repeat(-1)), end) for sentence in sentences)
    return np.fromiter(chain.from_iterable(marked), np.int32)


def _counts(text: Ints, num_words: int, order: int) -> list[_Counts]:
    """Below the highest order, an n-gram counts once for each different word before it.

    Where there is none, at the start of a sentence, it counts each time. Word 0 is that start.
    """
    row = text.astype(np.int64)  # of the n-gram that ends at each place, or -1
    none = np.zeros(num_words, np.int64)
    count = np.bincount(text[text > 0], minlength=num_words)
    orders = [_Counts(np.arange(num_words, dtype=np.int32)[:, None], none, none, count)]
    for _ in range(1, order):
        ends = np.flatnonzero((row[:-1] >= 0) & (text[1:] > 0)) + 1
        keys, first, rows, count = np.unique(
            row[ends - 1] * num_words + text[ends], True, True, True
        )
        history, suffix, below = keys // num_words, row[ends[first]], orders[-1]
        np.subtract.at(below.times, suffix, count - 1)
        ids = np.column_stack((below.ids[history], text[ends[first]]))
        orders.append(_Counts(ids, history, suffix, count))
        row = np.full(len(text), -1)
        row[ends] = rows
    return orders


def _discounts(count: Longs) -> Doubles:
    """For counts of 0, 1, 2 and more, from how many n-grams have the counts 1 to 4."""
    n, k = np.bincount(count.clip(max=5), minlength=6)[1:5], np.arange(1, 4)
    if not n[:3].all():
        return _FALLBACK
    discounts = k - (k + 1) * n[0] / (n[0] + 2 * n[1]) * n[1:] / n[:3]
    return np.append(0.0, discounts) if (discounts > 0).all() else _FALLBACK
