"""Left-to-right phone models, sized by the durations in a first alignment."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nnhmm.arrays import Doubles
from nnhmm.graph.arcs import HiddenChain, State, build_arc_hmm
from nnhmm.graph.chain import phone_chain
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.io.fst import Fst
from nnhmm.io.transition_model import HmmState, TransitionModel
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
    # In place of all the above: the states of every phone, with a column for each of their arcs.
    states: tuple[State, ...] = ()
    successors: int = bounded(4, at_least=0)  # so many get an arc each; rarer ones share an arc
    labels: int = bounded(2, at_least=2)  # at most, for a state that carries more than its own


def build_hmm(
    topology: Topology,
    phones: Sequence[str],
    silences: Collection[str],
    labels: Iterable[Labels],
    *,
    repeats: bool = True,
) -> Hmm:
    """The HMMs of `phones`, which starts with <eps>. `labels` may be passed over twice."""
    assert iter(labels) is not labels, "an iterator would be empty the second time"
    durations = _mean_durations(labels, len(phones))
    if topology.states:
        bigram, limits = phone_chain(phones, labels), (topology.successors, topology.labels)
        hidden = HiddenChain(topology.states, bigram, durations, *limits, repeats)
        return build_arc_hmm(phones, hidden)
    states: dict[int, tuple[HmmState, ...]] = {}
    tuples: list[tuple[int, int, int, int]] = []
    for phone in range(1, len(phones)):
        size = max(round(durations[phone] / topology.frames_per_state), topology.min_states)
        size = min(size, max(topology.max_states, topology.min_states))
        size = min(size, topology.silence_states) if phones[phone] in silences else size
        leave = 0.5
        if topology.transitions == "counted":
            leave = float(np.clip(size / durations[phone], 0.02, 0.9))
        outputs = min(topology.outputs or size, size)
        classes = [int((state + 0.5) * outputs / size) for state in range(size)]
        chain = [HmmState(c, c, ((s, 1 - leave), (s + 1, leave))) for s, c in enumerate(classes)]
        states[phone] = (*chain, HmmState(-1, -1, ()))
        first = tuples[-1][2] + 1 if tuples else 0
        tuples += [(phone, state, first + c, first + c) for state, c in enumerate(classes)]
    transitions = TransitionModel.build(states, np.array(tuples, np.int32))
    return Hmm(tuple(phones), transitions, _chains(transitions))


def _mean_durations(labels: Iterable[Labels], num_phones: int) -> Doubles:
    """In frames. A phone that never occurs gets the mean of all."""
    frames, segments = np.zeros(num_phones), np.zeros(num_phones)
    for utterance in labels:
        frames += np.bincount(utterance.phones, utterance.lengths, num_phones)
        segments += np.bincount(utterance.phones, minlength=num_phones)
    return np.where(segments > 0, frames / segments.clip(1), frames.sum() / segments.sum())


def _chains(transitions: TransitionModel) -> Fst:
    """State 0 chooses a phone; its chain of states leads back there."""
    number = {(phone, state): n for n, (phone, state) in enumerate(transitions.tuples[:, :2], 1)}
    arcs = [(0, n, 0, phone, 0.0) for (phone, state), n in number.items() if state == 0]
    for tid in range(1, len(transitions.pdf)):
        phone = transitions.phone[tid]
        target = number.get((phone, transitions.next_state[tid]), 0)
        cost = -transitions.log_probs[tid]
        arcs.append((number[phone, transitions.state[tid]], target, tid, 0, cost))
    return Fst.from_arcs(arcs, [0.0] + [np.inf] * len(number))
