"""A back-off n-gram model as sorted arrays, which answers for many n-grams at once."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from nnhmm.arrays import Doubles, Ints, Longs
from nnhmm.io.text.arpa import Ngrams, Order

START, END = "<s>", "</s>"
_LEAST_MASS = 1e-6  # left for backing off, where rounded probabilities add up to 1 or more


class NgramModel:
    """The history of each n-gram is listed too: one that is not gets what backing off gives it."""

    def __init__(self, orders: Iterable[Order]) -> None:
        self.orders: list[Order] = []
        self._keys: list[Longs] = []  # by order: the history's row * words + the last word
        for order in orders:
            self.append(order)

    @classmethod
    def of(cls, ngrams: Sequence[Ngrams]) -> Self:
        """From a mapping for each order."""
        words = tuple(sorted({word for order in ngrams for ngram in order for word in ngram}))
        number = {word: n for n, word in enumerate(words)}
        return cls(
            Order(
                words,
                np.array([number[w] for ngram in order for w in ngram], np.int32).reshape(-1, n),
                *np.array([*order.values()], np.float64).reshape(-1, 2).T,
            ).sorted()
            for n, order in enumerate(ngrams, 1)
        )

    @property
    def words(self) -> tuple[str, ...]:
        return self.orders[0].words

    @property
    def size(self) -> int:
        """The n-grams of two words or more, which pruning may take."""
        return sum(map(len, self.orders[1:]))

    def id_of(self, word: str) -> int:
        return self.words.index(word) if word in self.words else -1

    def append(self, order: Order) -> None:
        """Add the next order."""
        if ((history := self.find(order.ids[:, :-1])) < 0).any():
            ids = np.unique(order.ids[history < 0, :-1], axis=0)
            log_prob = self.log_probs(ids)
            lower, _ = self.orders.pop(), self._keys.pop()
            ids, log_prob = np.vstack((lower.ids, ids)), np.append(lower.log_prob, log_prob)
            backoff = np.pad(lower.backoff, (0, len(ids) - len(lower)))
            self.append(Order(order.words, ids, log_prob, backoff).sorted())
            history = self.find(order.ids[:, :-1])
        self.orders.append(order)
        self._keys.append(history * len(order.words) + order.ids[:, -1])

    def append_normalised(self, order: Order) -> None:
        """Add the next order, and give its histories the back-off weights that sum them to 1."""
        self.append(order)
        if len(self.orders) > 1:
            here, below = self.left_over(len(self.orders))
            self.orders[-2] = replace(self.orders[-2], backoff=np.log(here / below))

    def left_over(self, n: int) -> tuple[Doubles, Doubles]:
        """For each history of the n-grams, the mass of the words that it does not list.

        The first is under that history, and the second under the one that it backs off to.
        """
        order, history, size = self.orders[n - 1], self.histories(n), len(self.orders[n - 2])
        here, below = (
            np.maximum(1 - np.bincount(history, np.exp(log_prob), size), _LEAST_MASS)
            for log_prob in (order.log_prob, self.log_probs(order.ids[:, 1:]))
        )
        return here, below

    def histories(self, n: int) -> Longs:
        """For each n-gram, the row of its history in the order below; 0 for unigrams."""
        return self._keys[n - 1] // len(self.words)

    def find(self, ids: Ints) -> Longs:
        """The row of each of these n-grams (count, n) in its order, or -1."""
        rows = np.zeros(len(ids), np.int64)
        for keys, word in zip(self._keys[: ids.shape[1]], ids.T, strict=True):
            if not len(keys):
                return np.full(len(ids), -1)
            wanted = rows * len(self.words) + word  # negative after a miss
            rows = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
            rows[keys[rows] != wanted] = -1
        return rows

    def log_probs(self, ids: Ints) -> Doubles:
        """Of the last word of each n-gram (count, n) after the others."""
        if not ids.shape[1]:
            return np.full(len(ids), -np.inf)
        rows, result = self.find(ids), np.empty(len(ids))
        result[rows >= 0] = self.orders[ids.shape[1] - 1].log_prob[rows[rows >= 0]]
        unlisted = ids[rows < 0]
        result[rows < 0] = self.backoffs(unlisted[:, :-1]) + self.log_probs(unlisted[:, 1:])
        return result

    def backoffs(self, ids: Ints) -> Doubles:
        """The log back-off weight of each history (count, n)."""
        rows, result = self.find(ids), np.zeros(len(ids))
        if ids.shape[1]:
            result[rows >= 0] = self.orders[ids.shape[1] - 1].backoff[rows[rows >= 0]]
        return result

    def restricted(self, words: Collection[str]) -> Self:
        """The n-grams that sentences of these words can hold, at the same probabilities."""
        inner = np.array([word in words and word not in (START, END) for word in self.words])
        first, last = (inner | (np.arange(len(inner)) == self.id_of(w)) for w in (START, END))

        def possible(ids: Ints) -> np.ndarray:
            if ids.shape[1] == 1:
                return (first | last)[ids[:, 0]]
            return first[ids[:, 0]] & inner[ids[:, 1:-1]].all(axis=1) & last[ids[:, -1]]

        return type(self)(order.take(possible(order.ids)) for order in self.orders)
