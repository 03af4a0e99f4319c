"""Phones in context. A *unit* is a phone with the pdfs that the tree gives it in some context."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from nnhmm.arrays import Ints, Longs
from nnhmm.errors import InputError
from nnhmm.graph.compose import compose
from nnhmm.io.fst import Fst
from nnhmm.io.kaldi.transition_model import NO_PDF, Topology
from nnhmm.io.kaldi.tree import PDF_CLASS, Node, Question, Table, Tree

_LEFT, _CENTRE, _RIGHT, _CLASS = range(4)  # the axes of a tree's answers


@dataclass(frozen=True, eq=False)
class Context:
    """Units count from 1, by phone and then by pdfs: with no context, a unit is its phone."""

    units: Ints  # (left, phone, right); a side that the tree ignores has the length 1
    phone: Ints  # (units + 1,)
    pdfs: Ints  # (units + 1, pdf classes)

    @classmethod
    def of(cls, tree: Tree, topology: Topology) -> Self:
        size = max(topology) + 1
        classes = {p: 1 + max(max(state[:2]) for state in hmm) for p, hmm in topology.items()}
        answers = _answers(tree, size, max(classes.values()))
        units, phones, pdfs = np.zeros(answers.shape[:_CLASS], np.int32), list[int](), []
        for phone in range(size):
            own = answers[:, phone].reshape(-1, answers.shape[_CLASS])
            if (own[:, : classes.get(phone, 0)] == NO_PDF).any():
                raise InputError(f"the tree has no pdf for phone {phone}; use the model's own tree")
            own[:, classes.get(phone, 0) :] = NO_PDF
            distinct, which = _distinct_rows(own)
            units[:, phone] = len(phones) + which.reshape(len(units), -1)
            phones += [phone] * len(distinct)
            pdfs.append(distinct)
        return cls(units, np.array(phones, np.int32), np.concatenate(pdfs))

    def units_of(self, phones: Ints) -> Ints:
        """Those of an utterance."""
        window = np.concatenate([[0], phones, [0]])
        left, _, right = self.units.shape
        return self.units[window[:-2] % left, phones, window[2:] % right]

    def apply(self, phones: Fst) -> Fst:
        """From a graph that reads phones to one that reads units, with the same paths and words."""
        left, size, right = self.units.shape
        if left == right == 1:
            return phones
        return compose(self._transducer, _with_end(phones, size) if right > 1 else phones)

    @cached_property
    def _transducer(self) -> Fst:
        """Units to phones. A state is the phones last chosen that still matter.

        To look right, a unit must wait until the next phone is chosen, or the end, whose label
        follows the last phone's.
        """
        left, size, right = self.units.shape
        if right == 1:
            chosen = np.arange(1, size, dtype=np.int32)
            return _complete(self.units[:, 1:, 0], chosen, chosen, np.zeros(left, np.float32))
        chosen = np.arange(1, size + 1, dtype=np.int32)
        target = np.arange(size, dtype=np.int32)[:, None] % left * size + chosen
        target[:, -1] = left * size
        final_cost = np.append(np.full(left * size, np.inf, np.float32), np.float32(0))
        return _complete(np.roll(self.units, -1, axis=2), chosen, target, final_cost)


def _answers(tree: Tree, size: int, num_classes: int) -> Ints:
    """The pdf of every (left, phone, right, class). A leaf fills a box of this table."""
    shape = size if tree.looks_left else 1, size, size if tree.looks_right else 1, num_classes
    answers = np.full(shape, NO_PDF, np.int32)
    pending: list[tuple[Node, list[Longs]]] = [(tree.root, [np.arange(n) for n in shape])]
    while pending:
        node, box = pending.pop()
        if isinstance(node, int):
            answers[np.ix_(*box)] = node
        elif node is not None:
            axis = _CLASS if node.key == PDF_CLASS else node.key - tree.centre + _CENTRE
            for child, values in _branches(node, box[axis]):
                pending.append((child, [*box[:axis], values, *box[axis + 1 :]]))
    return answers


def _branches(node: Question | Table, values: Longs) -> list[tuple[Node, Longs]]:
    if isinstance(node, Table):
        return [(node.nodes[v], np.array([v])) for v in values.tolist() if v < len(node.nodes)]
    asked = set(node.values)
    yes = np.array([value in asked for value in values.tolist()], bool)
    return [(node.yes, values[yes]), (node.no, values[~yes])]


def _distinct_rows(rows: Ints) -> tuple[Ints, Longs]:
    """As `np.unique(rows, axis=0, return_inverse=True)`, which compares rows far more slowly."""
    rank = np.zeros(len(rows), np.int64)
    for column in rows.T:
        _, first, rank = np.unique((rank << 32) + column, return_index=True, return_inverse=True)
    return rows[first], rank


def _complete(units: Ints, chosen: Ints, target: Ints, final_cost: np.ndarray) -> Fst:
    """Each of the first states has an arc for every choice. `units` holds a row for each."""
    first_arc = np.minimum(np.arange(len(final_cost) + 1) * len(chosen), units.size)
    chosen, target = (np.broadcast_to(a, units.shape).ravel() for a in (chosen, target))
    cost = np.zeros(units.size, np.float32)
    return Fst(0, first_arc, units.ravel(), chosen, cost, target, final_cost)


def _with_end(fst: Fst, label: int) -> Fst:
    """Every path ends by reading `label`."""
    ends = np.flatnonzero(np.isfinite(fst.final_cost))
    places = fst.first_arc[ends + 1]
    first_arc = fst.first_arc + np.searchsorted(ends, np.arange(fst.num_states + 1))
    return replace(
        fst,
        first_arc=np.append(first_arc, first_arc[-1]),
        ilabel=np.insert(fst.ilabel, places, label),
        olabel=np.insert(fst.olabel, places, 0),
        cost=np.insert(fst.cost, places, fst.final_cost[ends]),
        target=np.insert(fst.target, places, fst.num_states),
        final_cost=np.append(np.full(fst.num_states, np.inf, np.float32), np.float32(0)),
    )
