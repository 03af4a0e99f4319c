"""Pronunciations learnt from a lexicon: a joint-sequence model (Bisani and Ney, 2008)."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles
from nnhmm.language.graphones import Aligned

_ORDER = 8
_BEAM = 8.0
_HYPOTHESES = 16  # of a word
_DOUBTFUL = 0.4  # of the letters of a text, about the share of its vowels
_PATTERN_WEIGHT = 0.5
_BATCH = 200  # words
_DISCOUNTS = (0.0, 0.9, 1.45, 1.9)  # of an n-gram seen so often


class _Order(NamedTuple):
    keys: np.ndarray  # sorted: the history's place in the order below, and the last graphone
    own: Doubles  # what the n-gram's count adds to its probability
    back_off: Doubles  # the weight of the order below, by history


class _Ngrams:
    """Interpolated Kneser-Ney. A history is a column: the place of each of its endings, or -1."""

    def __init__(self, text: np.ndarray, size: int) -> None:
        self._size = size
        at, places = np.arange(1, len(text)), np.zeros(len(text), np.int64)
        keys: list[np.ndarray] = []
        counts: list[np.ndarray] = []
        for order in range(_ORDER):
            distinct, found, seen = np.unique(
                places[at - 1] * size + text[at], return_inverse=True, return_counts=True
            )
            if order:  # an n-gram counts once for each graphone that can precede it
                ending = np.zeros(len(distinct), np.int64)
                ending[found] = places[at]
                preceded = np.bincount(ending, minlength=len(counts[-1]))
                counts[-1] = np.where(preceded, preceded, counts[-1])
            keys.append(distinct)
            counts.append(seen)
            places[at] = found
            at = at[text[at - order] > 0] if order else at
        histories = [1, *map(len, keys)]
        self._orders = list(map(self._smoothed, keys, counts, histories))

    def start(self, number: int) -> np.ndarray:
        history = np.full((_ORDER, number), -1)
        history[:2] = 0
        return history

    def score(
        self, history: np.ndarray, rows: np.ndarray, graphones: np.ndarray
    ) -> tuple[Doubles, np.ndarray]:
        """The log probability of each graphone after its history, and the histories that result."""
        probability = np.full(len(rows), 1 / self._size)
        after, alive = np.full((_ORDER + 1, len(rows)), -1, np.int32), np.arange(len(rows))
        after[0] = 0
        for order, (keys, own, back_off) in enumerate(self._orders):
            probability *= back_off[history[order]][rows]
            wanted = history[order, rows[alive]].astype(np.int64) * self._size + graphones[alive]
            places = np.searchsorted(keys, wanted)
            found = keys[places] == wanted
            alive, places = alive[found], places[found]
            probability[alive] += own[places]
            after[order + 1, alive] = places
        return np.log(probability), after[:-1]

    def _smoothed(self, keys: np.ndarray, counts: np.ndarray, histories: int) -> _Order:
        history, discount = keys // self._size, np.array(_DISCOUNTS)[counts.clip(max=3)]
        total = np.bincount(history, counts, histories + 1)
        spared = np.bincount(history, discount, histories + 1)
        back_off = np.divide(spared, total, out=np.ones(len(total)), where=total > 0)
        return _Order(np.append(keys, 2**62), (counts - discount) / total[history], back_off)


class Guesser:
    """Searches from a word's start. The best hypotheses are judged from its end too, and by the
    pattern of their doubtful letters alone, which in English shows where the stress lies."""

    def __init__(self, aligned: Aligned) -> None:
        self._graphones, size = aligned.graphones, len(aligned.graphones)
        self._forward = _Ngrams(aligned.text, size)
        self._judges = [
            (_Ngrams(classes[aligned.text[::-1]], size + 1), classes, weight)
            for classes, weight in ((np.arange(size), 1.0), (_pattern(aligned), _PATTERN_WEIGHT))
        ]
        self._ranges: dict[str, tuple[int, int]] = {}
        for number, (letter, _) in enumerate(self._graphones):
            first, count = self._ranges.get(letter, (number, 0))
            self._ranges[letter] = first, count + 1
        self.letters = set(self._ranges)

    def __call__(self, words: Iterable[str]) -> dict[str, tuple[str, ...]]:
        """The phones of those words whose letters the lexicon has."""
        by_length = defaultdict(list)
        for word in sorted(filter(self.letters.issuperset, words)):
            by_length[len(word)].append(word)
        guesses: dict[str, tuple[str, ...]] = {}
        for alike in by_length.values():
            for start in range(0, len(alike), _BATCH):
                batch = alike[start : start + _BATCH]
                guesses.update(zip(batch, self._search(batch), strict=True))
        return guesses

    def _search(self, words: list[str]) -> list[tuple[str, ...]]:
        ranges = np.array([[self._ranges[letter] for letter in (*word, "")] for word in words])
        word, total = np.arange(len(words)), np.zeros(len(words))
        history, paths = self._forward.start(len(words)), np.zeros((1, len(words)), np.int64)
        for first, count in ranges.transpose(1, 2, 0):
            rows = np.repeat(np.arange(len(word)), count[word])
            graphones = first[word[rows]] + _rank(rows)
            scores, history = self._forward.score(history, rows, graphones)
            word, total = word[rows], total[rows] + scores
            kept = _best(word, total, _HYPOTHESES)
            word, total, history = word[kept], total[kept], history[:, kept]
            paths = np.vstack([paths[:, rows[kept]], graphones[kept]])
        for judge, classes, weight in self._judges:
            history, rows = judge.start(len(word)), np.arange(len(word))
            for graphones in classes[paths[-2::-1]]:
                scores, history = judge.score(history, rows, graphones)
                total += weight * scores
        best = paths[:, _best(word, total, 1)].T.tolist()
        return [tuple(phone for g in path for phone in self._graphones[g][1]) for path in best]


def _pattern(aligned: Aligned) -> np.ndarray:
    """A class for each graphone. Those of all but the most ambiguous letters share one."""
    counts = np.bincount(aligned.text)
    _, letter = np.unique([letter for letter, _ in aligned.graphones], return_inverse=True)
    totals = np.bincount(letter, counts)
    entropy = np.bincount(letter, counts * np.log(totals[letter] / counts)) / totals
    ranked = np.argsort(-entropy.round(9), kind="stable")
    doubtful = np.zeros(len(totals), bool)
    doubtful[ranked] = np.cumsum(totals[ranked]) <= _DOUBTFUL * totals[1:].sum()
    return np.where(doubtful[letter] | (letter == 0), np.arange(len(counts)), len(counts))


def _rank(groups: np.ndarray) -> np.ndarray:
    """Each member's place in its group; the groups are sorted."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)


def _best(word: np.ndarray, score: Doubles, most: int) -> np.ndarray:
    """The indices of each word's best hypotheses."""
    top = np.maximum.reduceat(score, np.flatnonzero(np.diff(word, prepend=-1)))
    near = np.flatnonzero(score > top[word] - _BEAM)
    order = near[np.lexsort([-score[near], word[near]])]
    return order[_rank(word[order]) < most]
