"""The HMMs of all phones: which column of a score matrix each transition reads."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from nnhmm.arrays import Bools, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.graph.compose import compose
from nnhmm.graph.context import Context
from nnhmm.graph.labels import Labels
from nnhmm.io.fst import Fst
from nnhmm.io.fst.openfst import read_fst, write_fst
from nnhmm.io.kaldi.lang import without_position
from nnhmm.io.kaldi.step import read_step, write_step
from nnhmm.io.kaldi.transition_model import (
    Topology,
    TransitionModel,
    read_transition_model,
    write_transition_model,
)
from nnhmm.io.kaldi.tree import Tree, read_tree, write_tree
from nnhmm.io.text.symbols import read_symbols, write_symbols

_Tuple = tuple[int, int, int, int]  # as in a TransitionModel


@dataclass(frozen=True, eq=False)
class Hmm:
    phones: tuple[str, ...]  # by id; 0 is <eps>
    transitions: TransitionModel
    fst: Fst  # transition-ids in, the units of `context` out, in the form that `compose` takes
    _: KW_ONLY
    tree: Tree | None = None  # none where each arc has a column, and in the oldest models
    step: int = 1  # frames that one row of scores stands for

    @classmethod
    def build(cls, phones: Sequence[str], topology: Topology, tree: Tree, step: int = 1) -> Self:
        context = Context.of(tree, topology)
        tuples = sorted({row for _, row in _states(context, topology)})
        transitions = TransitionModel.build(topology, tuples)
        fst = unit_chains(context, transitions, -transitions.log_probs)
        return cls(tuple(phones), transitions, fst, tree=tree, step=step)

    @property
    def num_pdfs(self) -> int:
        return self.transitions.num_pdfs

    @property
    def can_expand(self) -> bool:
        """False for a model that was stored with Kaldi's tied states, but not with their tree."""
        return self.fst.num_arcs > 0

    @cached_property
    def phone_ids(self) -> dict[str, int]:
        return {phone: number for number, phone in enumerate(self.phones) if number}

    @cached_property
    def columns(self) -> Bools:
        """(phones, pdfs): the columns that a phone reads in any context."""
        reads = np.zeros((len(self.phones), self.num_pdfs), bool)
        reads[self.transitions.phone[1:], self.transitions.pdf[1:]] = True
        return reads

    @cached_property
    def families(self) -> Longs:
        """A number for each column, which it shares with those of the same state of its phone in
        other contexts and at other places in the word."""
        _, plain = np.unique([*map(without_position, self.phones)], return_inverse=True)
        phone, state, *pdfs = self.transitions.tuples.T
        keys = np.zeros((self.num_pdfs, 3), np.int64)
        for is_loop, pdf in enumerate(pdfs):
            keys[pdf] = np.column_stack([plain[phone], state, np.full_like(state, is_loop)])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def context(self) -> Context:
        if self.tree:
            return Context.of(self.tree, self.transitions.topology)
        phone, state, _, loop_pdf = self.transitions.tuples.T
        ids = np.arange(len(self.phones), dtype=np.int32)
        pdfs = np.full((len(ids), state.max() + 1), -1, np.int32)
        pdfs[phone, self._classes[phone, state]] = loop_pdf
        return Context(ids.reshape(1, -1, 1), ids, pdfs)

    def expand(self, phones: Fst) -> Fst:
        """From a graph that reads phones to one that reads transition-ids."""
        if not self.can_expand:
            raise InputError(
                "the model has Kaldi's tied states without their tree; train it again, or keep to "
                "its own graph"
            )
        return compose(self.fst, self.context.apply(phones))

    def frame_classes(self, labels: Labels) -> Ints:
        """The pdf class of each row of labels that are at this model's step."""
        phone = labels.frame_phones
        onset, size = self._has_onset[phone], (self._classes >= 0).sum(axis=1)[phone]
        state = onset + (labels.progress * (size - onset)).astype(np.int32)
        starts = np.cumsum(labels.lengths) - labels.lengths
        state[starts[onset[starts]]] = 0
        return self._classes[phone, state]

    def frame_pdfs(self, labels: Labels) -> Ints:
        """The column that each row of scores should have highest."""
        labels = labels.stepped(self.step)
        units = np.repeat(self.context.units_of(labels.phones), labels.lengths)
        return self.context.pdfs[units, self.frame_classes(labels)]

    @cached_property
    def _classes(self) -> Ints:
        """(phones, states): the pdf class of each state's self-loop, -1 past the last state."""
        topology = self.transitions.topology
        classes = np.full((len(self.phones), max(map(len, topology.values()))), -1, np.int32)
        for phone, states in topology.items():
            classes[phone, : len(states)] = [state.loop_class for state in states]
        return classes

    @cached_property
    def _has_onset(self) -> Bools:
        """Whether a phone starts with a state that lasts one row."""
        found = np.zeros(len(self.phones), bool)
        for phone, (first, *others) in self.transitions.topology.items() if self.tree else ():
            found[phone] = len(others) > 1 and all(to != 0 for to, _ in first.transitions)
        return found

    def write(self, directory: Path) -> None:
        write_symbols(directory / "phones.txt", self.phones)
        write_transition_model(directory / "final.mdl", self.transitions)
        write_fst(directory / "H.fst", self.fst)
        write_step(directory, self.step)
        if self.tree:
            write_tree(directory / "tree", self.tree)
        else:
            (directory / "tree").unlink(missing_ok=True)

    @classmethod
    def read(cls, directory: Path) -> Self:
        symbols = read_symbols(directory / "phones.txt")
        phones = tuple(symbols[number] for number in sorted(symbols))
        tree = read_tree(directory / "tree") if (directory / "tree").exists() else None
        fst = read_fst(directory / "H.fst")
        if not tree and fst.olabel.max(initial=0) >= len(phones):
            raise InputError(f"{directory} has lost its file 'tree'; copy the whole model")
        transitions = read_transition_model(directory / "final.mdl")
        return cls(phones, transitions, fst, tree=tree, step=read_step(directory))


def unit_chains(context: Context, transitions: TransitionModel, costs: np.ndarray) -> Fst:
    """H, with a cost by transition-id. State 0 chooses a unit, whose HMM leads back there."""
    topology, tuples = transitions.topology, transitions.tuples.tolist()
    firsts = np.searchsorted(transitions.owner, range(len(tuples))).tolist()
    first_tid = dict(zip(map(tuple, tuples), firsts, strict=True))
    states, arcs, cost_of = list(_states(context, topology)), [], costs.tolist()
    for number, (unit, row) in enumerate(states, 1):
        if row not in first_tid:
            raise InputError("the tree and the transition model differ; use those of one system")
        hmm, state = topology[row[0]], row[1]
        if state == 0:
            arcs.append((0, number, 0, unit, 0.0))
        for tid, (to, _) in enumerate(hmm[state].transitions, first_tid[row]):
            arcs.append(
                (number, number + to - state if to < len(hmm) - 1 else 0, tid, 0, cost_of[tid])
            )
    return Fst.from_arcs(arcs, [0.0] + [np.inf] * len(states))


def _states(context: Context, topology: Topology) -> Iterator[tuple[int, _Tuple]]:
    """Each unit with each of its states."""
    for unit, pdfs in enumerate(context.pdfs.tolist()):
        phone = int(context.phone[unit])
        for number, state in enumerate(topology.get(phone, ())[:-1]):
            yield unit, (phone, number, pdfs[state.forward_class], pdfs[state.loop_class])
