"""Grow a decision tree that ties the states of phones in context (Young and others, 1994).

Each leaf is one diagonal Gaussian. The questions come from the speech too, by clustering the
phones, so that no language needs a table of them.
"""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Literal, NamedTuple

import numpy as np

from nnhmm.arrays import Bools, Doubles, Floats, Longs
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.io.kaldi.tree import PDF_CLASS, Node, Question, Table, Tree

Sides = Literal["none", "left", "both"]

WINDOWS = {"none": (1, 0), "left": (2, 1), "both": (3, 1)}  # a tree's width and centre

_MIN_FRAMES = 60  # of a leaf
_VARIANCE_FLOOR = 0.01  # of that of all frames
_BLOCK = 100_000  # frames that are summed at once


class Statistics(NamedTuple):
    """Of the states that occur."""

    states: Longs  # (n, 4): the phone before, the phone, the phone after, and the pdf class
    sums: Doubles  # (n, 1 + 2 dim): the frames, and the sums of their features and squares

    @classmethod
    def of(cls, hmm: Hmm, utterances: Iterable[tuple[Floats, Labels]]) -> "Statistics":
        parts, size = [], 0
        for feats, labels in utterances:
            labels = labels.stepped(hmm.step)
            padded = np.concatenate([[0], labels.phones, [0]])
            window = np.column_stack([padded[:-2], labels.phones, padded[2:]])
            states = np.column_stack([window.repeat(labels.lengths, 0), hmm.frame_classes(labels)])
            sums = np.hstack([np.ones((len(feats), 1)), feats, feats**2])
            parts.append(cls(states.repeat(hmm.step, 0)[: len(feats)], sums))
            if (size := size + len(feats)) > _BLOCK:
                parts, size = [cls._merged(parts)], 0
        return cls._merged(parts)

    @classmethod
    def _merged(cls, parts: list["Statistics"]) -> "Statistics":
        states, sums = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        keys = np.ravel_multi_index(tuple(states.T), tuple(states.max(axis=0) + 1))
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        return cls(states[order[firsts]], np.add.reduceat(sums[order], firsts))


def plain_tree(classes: list[int]) -> Tree:
    """One that asks no questions. `classes` has the number of each phone's, from phone 1."""
    pdfs = count()
    return _tree("none", ([next(pdfs) for _ in range(size)] for size in classes))


def grow_tree(statistics: Statistics, classes: list[int], sides: Sides, leaves: int) -> Tree:
    """Split the leaf that gains most likelihood, until there are enough or none has the frames."""
    grower = _Grower(statistics, classes, sides)
    of_phone, of_class = statistics.states[:, 1], statistics.states[:, 3]
    roots = [
        [grower.leaf(np.flatnonzero((of_phone == phone) & (of_class == c))) for c in range(size)]
        for phone, size in enumerate(classes, 1)
    ]
    for _ in range(leaves - sum(classes)):
        grower.split_best()
    pdfs = count()
    return _tree(sides, ([root.node(pdfs) for root in own] for own in roots))


def _tree(sides: Sides, phones: Iterable[list[Node]]) -> Tree:
    width, centre = WINDOWS[sides]
    by_class = (Table(PDF_CLASS, tuple(nodes)) for nodes in phones)
    return Tree(width, centre, Table(centre, (None, *by_class)))


@dataclass
class _Branch:
    rows: Longs  # of the statistics
    key: int = 0  # and `asked`: its best question
    asked: Bools | None = None
    children: tuple["_Branch", "_Branch"] | None = None

    def node(self, pdfs: Iterator[int]) -> Node:
        if self.children is None or self.asked is None:
            return next(pdfs)
        yes, no = (child.node(pdfs) for child in self.children)
        return Question(self.key, tuple(np.flatnonzero(self.asked).tolist()), yes, no)


class _Grower:
    def __init__(self, statistics: Statistics, classes: list[int], sides: Sides) -> None:
        self._states, sums = statistics
        mean, square = np.split(sums[:, 1:].sum(axis=0) / sums[:, 0].sum(), 2)
        self._sums, self._floor = sums, _VARIANCE_FLOOR * (square - mean**2) + 1e-12
        self._queue: list[tuple[float, int, _Branch]] = []
        self._serial = count()
        # A phone before is known by how it ends, and a phone after by how it starts.
        phone, pdf_class = self._states[:, 1], self._states[:, 3]
        parts = pdf_class == np.array([0, *classes])[phone] - 1, pdf_class == 0, pdf_class >= 0
        last, first, whole = (self._clusters(part, len(classes) + 1) for part in parts)
        self._questions = {0: np.unique(np.vstack([last, whole]), axis=0)}
        if sides == "both":
            self._questions[2] = np.unique(np.vstack([first, whole]), axis=0)

    def leaf(self, rows: Longs) -> _Branch:
        """A new leaf, which waits with its best question."""
        branch, sums, best = _Branch(rows), self._sums[rows], 0.0
        if (total := sums.sum(axis=0))[0] < 2 * _MIN_FRAMES:
            return branch
        for key, questions in self._questions.items():
            yes = questions[:, self._states[rows, key]].astype(float) @ sums
            gains = self._loglike(yes) + self._loglike(total - yes) - self._loglike(total)
            gains[np.minimum(yes[:, 0], total[0] - yes[:, 0]) < _MIN_FRAMES] = 0
            if gains.max() > best:
                best, branch.key, branch.asked = gains.max(), key, questions[gains.argmax()]
        if best:
            heapq.heappush(self._queue, (-best, next(self._serial), branch))
        return branch

    def split_best(self) -> None:
        if self._queue:
            branch = heapq.heappop(self._queue)[2]
            assert branch.asked is not None
            yes = branch.asked[self._states[branch.rows, branch.key]]
            branch.children = self.leaf(branch.rows[yes]), self.leaf(branch.rows[~yes])

    def _clusters(self, chosen: Bools, size: int) -> Bools:
        """The sets of phones that arise when the two most alike are merged again and again.

        An utterance's end counts as phone 0, and sounds like the commonest phone there.
        """
        sums = np.zeros((size, self._sums.shape[1]))
        np.add.at(sums, self._states[chosen, 1], self._sums[chosen])
        at_end = (self._states[:, 0] == 0) | (self._states[:, 2] == 0)
        sums[0] = sums[np.bincount(self._states[at_end, 1], self._sums[at_end, 0]).argmax()]
        sets, alive = np.eye(size, dtype=bool), np.ones(size, bool)
        found, losses = [*sets.copy()], np.array([self._losses(sums, one) for one in range(size)])
        for _ in range(size - 2):
            kept, gone = np.unravel_index(losses.argmin(), losses.shape)
            sums[kept] += sums[gone]
            sets[kept] |= sets[gone]
            alive[gone] = False
            losses[kept] = losses[:, kept] = np.where(alive, self._losses(sums, kept), np.inf)
            losses[gone] = losses[:, gone] = np.inf
            found.append(sets[kept].copy())
        return np.array(found)

    def _losses(self, sums: Doubles, one: int | np.integer) -> Doubles:
        """What merging one set with each other costs, as if all were equally frequent."""
        shares = sums / sums[:, :1].clip(1) * np.sqrt(sums[:, :1])
        own = self._loglike(shares)
        losses = own + own[one] - self._loglike(shares + shares[one])
        losses[one] = np.inf
        return losses

    def _loglike(self, sums: Doubles) -> Doubles:
        """Of frames under their own Gaussian, less a constant a frame."""
        mean, square = np.split(sums[..., 1:] / sums[..., :1].clip(1e-9), 2, axis=-1)
        return -0.5 * sums[..., 0] * np.log(np.maximum(square - mean**2, self._floor)).sum(axis=-1)
