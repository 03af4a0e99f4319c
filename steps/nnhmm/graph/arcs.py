"""HMMs with a column for each arc, so that transitions and labels may depend on the speech.

The hidden states form a Markov chain with counted probabilities, the *priors*. H holds them, less
what the phone bigram will charge, so H composed with that bigram is the chain itself. A column then
only says by what factor the speech changes a prior, and any other grammar can take the bigram's
place without anything being counted twice.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from nnhmm.arrays import Bools, Doubles
from nnhmm.graph.hmm import Hmm
from nnhmm.io.fst import Fst
from nnhmm.io.kaldi.transition_model import HmmState, TransitionModel

_OWN_LABEL = 0.9  # the prior of a state's own phone, where it may carry others


@dataclass(frozen=True)
class State:
    """What scores one state of every phone. `plain` is a probability that ignores the speech."""

    match: bool = True  # whether it has a match network
    transition: Literal["plain", "sigmoid", "softmax"] = "plain"
    label: Literal["own", "plain", "softmax"] = "own"
    loop: bool = True


@dataclass(frozen=True, eq=False)
class ArcHmm(Hmm):
    """The columns come in a block (arcs, labels, phones) for each state in turn."""

    states: tuple[State, ...]
    arc_priors: list[Doubles]  # for each state, (arcs, phones)
    label_priors: list[Doubles]  # for each state, (labels, phones); a phone's own label is first
    chain: "HiddenChain"

    def stand_for(self, position: int, role: str) -> Bools:
        """(states, phones, outputs, phones): the frames that speak for an arc, or for a label."""
        chain, priors = self.chain, self.arc_priors if role == "transition" else self.label_priors
        found = np.zeros((len(self.states), len(chain.phones), *priors[position].shape), bool)
        for phone in chain.phones:
            if role == "transition":
                for output, arc in enumerate(chain.arcs(phone, position)):
                    found[arc.position, [other - 1 for other in arc.shares], output, phone - 1] = 1
            else:
                for output, label in enumerate(chain.labels(phone, position)):
                    found[:, label - 1, output, phone - 1] = 1
        return found


class _Arc(NamedTuple):
    prior: float
    position: int  # of the state that it leads to
    shares: dict[int, float]  # the phones of that state; rare successors share an arc
    leaves: bool = False


class _Node(NamedTuple):
    """A hidden state, about to read a frame that has a given label."""

    phone: int
    position: int
    label: int


class _Emission(NamedTuple):
    source: _Node
    column: int
    target: Hashable
    weight: float


@dataclass
class HiddenChain:
    """The states of all phones, and the arcs between them."""

    states: tuple[State, ...]
    bigram: Doubles  # as `phone_chain` gives it
    durations: Doubles  # by phone id, in frames
    successors: int
    max_labels: int
    repeats: bool

    def __post_init__(self) -> None:
        self.phones = range(1, len(self.bigram))
        self._ranked = np.argsort(-self.bigram, axis=1, kind="stable")[:, :-1].tolist()

    def arcs(self, phone: int, position: int) -> list[_Arc]:
        """The self-loop, if there is one, and then the ways onward."""
        loops = sum(state.loop for state in self.states)
        arcs, onward = [], 1.0
        if self.states[position].loop:
            looping_frames = max(self.durations[phone] - (len(self.states) - loops), loops)
            onward = float(np.clip(loops / looping_frames, 0.02, 0.9))
            arcs.append(_Arc(1 - onward, position, {phone: 1.0}))
        if position + 1 < len(self.states):
            return [*arcs, _Arc(onward, position + 1, {phone: 1.0})]
        ranked = [other for other in self._ranked[phone] if self.repeats or other != phone]
        groups = [*([other] for other in ranked[: self.successors]), ranked[self.successors :]]
        row = self.bigram[phone] / self.bigram[phone, ranked].sum()
        for group in filter(None, groups):
            mass = row[group].sum()
            shares = {other: row[other] / mass for other in group}
            arcs.append(_Arc(onward * mass, 0, shares, leaves=True))
        return arcs

    def labels(self, phone: int, position: int) -> dict[int, float]:
        """With their priors: the state's own phone, and perhaps its commonest successors."""
        others = [other for other in self._ranked[phone] if other != phone][: self.max_labels - 1]
        if self.states[position].label == "own" or not others:
            return {phone: 1.0}
        return {phone: _OWN_LABEL} | dict.fromkeys(others, (1 - _OWN_LABEL) / len(others))


def build_arc_hmm(phones: Sequence[str], chain: HiddenChain) -> ArcHmm:
    builder, positions = _Builder(chain), range(len(chain.states))
    transitions, tids = _transition_model(builder.emissions, len(chain.states))
    arc_priors = [[[a.prior for a in chain.arcs(p, s)] for p in chain.phones] for s in positions]
    label_priors = [[[*chain.labels(p, s).values()] for p in chain.phones] for s in positions]
    return ArcHmm(
        tuple(phones),
        transitions,
        builder.fst(tids),
        chain.states,
        list(map(np.transpose, arc_priors)),
        list(map(np.transpose, label_priors)),
        chain,
    )


class _Builder:
    """The arcs of H. A new phone is chosen whenever the label changes, or a phone starts again.

    An utterance may end on any arc of a last state, so normalised arcs lose no probability.
    """

    def __init__(self, chain: HiddenChain) -> None:
        self.chain = chain
        self.emissions: list[_Emission] = []
        self.choices: dict[Hashable, list[tuple[_Node, float]]] = {}
        self.finals: dict[Hashable, float] = {"end": 1.0}
        start = _Arc(1.0, 0, {phone: chain.bigram[0, phone] for phone in chain.phones})
        self._add_chooser("start", 0, list(self._arrivals(start)))
        column = 0
        for position in range(len(chain.states)):
            arcs = [chain.arcs(p, position) for p in chain.phones]
            labels = [[*chain.labels(p, position).items()] for p in chain.phones]
            for a, k, phone in product(range(len(arcs[0])), range(len(labels[0])), chain.phones):
                label, prior = labels[phone - 1][k]
                self._add_column(column, _Node(phone, position, label), arcs[phone - 1][a], prior)
                column += 1

    def fst(self, tids: list[int]) -> Fst:
        nodes = sorted({emission.source for emission in self.emissions})
        number = {name: n for n, name in enumerate([*self.choices, *nodes, "end"])}
        arcs = [
            (number[chooser], number[node], 0, node.label, -math.log(weight))
            for chooser, choices in self.choices.items()
            for node, weight in choices
        ]
        for (source, _, target, weight), tid in zip(self.emissions, tids, strict=True):
            arcs.append((number[source], number[target], tid, 0, -math.log(weight)))
        finals = [-math.log(self.finals[n]) if n in self.finals else np.inf for n in number]
        return Fst.from_arcs(arcs, finals)

    def _add_column(self, column: int, source: _Node, arc: _Arc, label_prior: float) -> None:
        changes = []
        for node, weight in self._arrivals(arc):
            if node.label != source.label or (arc.leaves and node.phone == source.phone):
                changes.append((node, weight))
            else:
                self.emissions.append(_Emission(source, column, node, label_prior * weight))
        may_end = source.position + 1 == len(self.chain.states)
        if changes:
            self._add_chooser(column, source.label, changes)
            self.emissions.append(_Emission(source, column, column, label_prior))
            if may_end:
                self.finals[column] = arc.prior
        elif may_end:
            self.emissions.append(_Emission(source, column, "end", label_prior * arc.prior))

    def _add_chooser(self, name: Hashable, after: int, nodes: list[tuple[_Node, float]]) -> None:
        charged = self.chain.bigram[after]
        self.choices[name] = [(node, weight / charged[node.label]) for node, weight in nodes]

    def _arrivals(self, arc: _Arc) -> Iterator[tuple[_Node, float]]:
        for phone, share in arc.shares.items():
            for label in self.chain.labels(phone, arc.position):
                yield _Node(phone, arc.position, label), arc.prior * share


def _transition_model(emissions: list[_Emission], size: int) -> tuple[TransitionModel, list[int]]:
    """A tuple for each column, as if it were a state in one context; and each emission's id.

    The probabilities in this model are placeholders, because H has the weights.
    """
    steps = [e.target.position if isinstance(e.target, _Node) else size for e in emissions]
    reached = defaultdict(set)
    for emission, step in zip(emissions, steps, strict=True):
        reached[emission.source.position].add(step)
    onward = [sorted(reached[position]) for position in range(size)]
    states = [HmmState(s, s, tuple((t, 1 / len(to)) for t in to)) for s, to in enumerate(onward)]
    tuples = sorted({(e.source.label, e.source.position, e.column, e.column) for e in emissions})
    topology = {phone: (*states, HmmState(-1, -1, ())) for phone, *_ in tuples}
    model = TransitionModel.build(topology, tuples)
    ids = zip(model.pdf.tolist(), model.next_state.tolist(), strict=True)
    tid_of = {key: tid for tid, key in enumerate(ids)}
    return model, [tid_of[e.column, step] for e, step in zip(emissions, steps, strict=True)]
