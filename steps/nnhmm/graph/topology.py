"""Left-to-right phone models, sized by the durations in a first alignment."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from nnhmm.arrays import Doubles, Floats
from nnhmm.errors import InputError
from nnhmm.graph.arcs import HiddenChain, State, build_arc_hmm
from nnhmm.graph.chain import phone_chain
from nnhmm.graph.clustering import Sides, Statistics, grow_tree, plain_tree
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.io.kaldi.transition_model import HmmState
from nnhmm.settings import bounded


@dataclass(frozen=True)
class Topology:
    """A phone gets one state for each `frames_per_state` of its mean duration, within bounds."""

    min_states: int = bounded(3, at_least=1)
    max_states: int = bounded(3, at_least=1)
    frames_per_state: float = bounded(2.0, above=0)
    silence_states: int = bounded(3, at_least=1)  # at most: a pause may be brief, whatever its mean
    outputs: int | None = bounded(None, at_least=1)  # columns a phone; null gives each state one
    # A phone gets another model for each place in the word where training has it this often.
    position_count: int | None = bounded(None, at_least=1)
    transitions: Literal["half", "counted"] = "half"
    onset: bool = False  # one more state starts each phone and lasts one step; the last may go
    step: int = bounded(1, at_least=1, below=10)  # frames that one row of scores stands for
    context: Sides = "none"  # the neighbours that a phone's columns depend on
    leaves: int | None = bounded(None, at_least=1)  # columns at most; null grows with the speech
    # In place of all the above: the states of every phone, with a column for each of their arcs.
    states: tuple[State, ...] = ()
    successors: int = bounded(4, at_least=0)  # so many get an arc each; rarer ones share an arc
    labels: int = bounded(2, at_least=2)  # at most, for a state that carries more than its own

    def __post_init__(self) -> None:
        if self.states and self.context != "none":
            raise InputError(
                "a topology that lists its `states` has a column for each arc and no tree; "
                "its `successors` give it context"
            )

    def phone_states(self, duration: float, *, silent: bool) -> tuple[HmmState, ...]:
        """The HMM of a phone that lasts so many frames on average."""
        size = max(min(round(duration / self.frames_per_state), self.max_states), self.min_states)
        size = min(size, self.silence_states) if silent else size
        leave = 0.5
        if self.transitions == "counted":
            leave = float(np.clip(size * self.step / duration, 0.02, 0.9))
        outputs, first = min(self.outputs or size, size), int(self.onset)
        classes = [first + int((state + 0.5) * outputs / size) for state in range(size)]
        ways: list[tuple[tuple[int, float], ...]]
        ways = [((s, 1 - leave), (s + 1, leave)) for s in range(first, first + size)]
        if self.onset:
            classes, ways = [0, *classes], [((1, 1.0),), *ways]
            *stay, (last, onward) = ways[-2]
            ways[-2] = (*stay, (last, onward / 2), (last + 1, onward / 2))
        return (*map(HmmState, classes, classes, ways), HmmState(-1, -1, ()))


def build_hmm(
    topology: Topology,
    phones: Sequence[str],
    silences: Collection[str],
    labels: Iterable[Labels],
    *,
    repeats: bool = True,
) -> Hmm:
    """The HMMs of `phones`, which starts with <eps>, as yet without context.

    `labels` may be passed over twice.
    """
    assert iter(labels) is not labels, "an iterator would be empty the second time"
    durations = _mean_durations(labels, len(phones))
    if topology.states:
        bigram, limits = phone_chain(phones, labels), (topology.successors, topology.labels)
        hidden = HiddenChain(topology.states, bigram, durations / topology.step, *limits, repeats)
        return replace(build_arc_hmm(phones, hidden), step=topology.step)
    states = {
        phone: topology.phone_states(durations[phone], silent=phones[phone] in silences)
        for phone in range(1, len(phones))
    }
    return Hmm.build(phones, states, plain_tree(_num_classes(states)), topology.step)


def with_context(hmm: Hmm, topology: Topology, speech: Iterable[tuple[Floats, Labels]]) -> Hmm:
    """The same HMMs, with their states tied by a tree that is grown on labelled utterances."""
    if topology.context == "none" or (topology.leaves or np.inf) <= hmm.num_pdfs:
        return hmm
    statistics, states = Statistics.of(hmm, speech), hmm.transitions.topology
    leaves = topology.leaves or round(statistics.sums[:, 0].sum() ** 0.5)  # 600 for an hour
    tree = grow_tree(statistics, _num_classes(states), topology.context, leaves)
    return Hmm.build(hmm.phones, states, tree, hmm.step)


def _num_classes(states: Mapping[int, tuple[HmmState, ...]]) -> list[int]:
    return [own[-2].loop_class + 1 for own in states.values()]


def _mean_durations(labels: Iterable[Labels], num_phones: int) -> Doubles:
    """In frames. A phone that never occurs gets the mean of all."""
    frames, segments = np.zeros(num_phones), np.zeros(num_phones)
    for utterance in labels:
        frames += np.bincount(utterance.phones, utterance.lengths, num_phones)
        segments += np.bincount(utterance.phones, minlength=num_phones)
    return np.where(segments > 0, frames / segments.clip(1), frames.sum() / segments.sum())
