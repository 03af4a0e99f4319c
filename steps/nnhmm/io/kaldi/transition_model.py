"""Kaldi's transition model: what each transition-id of a graph or an alignment stands for."""

import struct
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from nnhmm.arrays import Bools, Floats, Ints
from nnhmm.errors import InputError
from nnhmm.io.binary import BINARY, Reader, damaged, open_reader, pack_integers, parse_numbers
from nnhmm.io.kaldi.matrix import read_vector
from nnhmm.io.streams import Filename, open_output

NO_PDF = -1
MAX_PDFS = 1 << 24  # callers make arrays of this length


class HmmState(NamedTuple):
    """A state of a phone's HMM. The last is the exit: it has no pdf and no transitions."""

    forward_class: int  # pdf class of the transitions that leave the state
    loop_class: int  # and of its self-loop
    transitions: tuple[tuple[int, float], ...]  # (next state, probability)


Topology = dict[int, tuple[HmmState, ...]]  # by phone


@dataclass(frozen=True, eq=False)
class TransitionModel:
    """Transition-ids count from 1, through the tuples and within each through its transitions.

    The arrays that a transition-id indexes hold -1, or False, in slot 0.
    """

    topology: Topology
    tuples: Ints  # (n, 4): phone, HMM state, forward pdf, self-loop pdf; Kaldi wants them sorted
    log_probs: Floats  # (transition-ids + 1,)

    @classmethod
    def build(cls, topology: Topology, tuples: ArrayLike) -> Self:
        """A model with the topology's own probabilities."""
        table = np.asarray(tuples, np.int32).reshape(-1, 4)
        states = (topology[phone][state] for phone, state in table[:, :2].tolist())
        probs = [1.0, *(prob for state in states for _, prob in state.transitions)]
        return cls(topology, table, np.log(np.array(probs, np.float32)))

    @property
    def num_tids(self) -> int:
        return len(self.log_probs) - 1

    @property
    def num_pdfs(self) -> int:
        return int(self.tuples[:, 2:].max(initial=-1)) + 1

    @cached_property
    def phone(self) -> Ints:
        return self._by_tid(self.tuples[:, 0])

    @cached_property
    def state(self) -> Ints:
        """The HMM state, within its phone, that a transition leaves."""
        return self._by_tid(self.tuples[:, 1])

    @cached_property
    def next_state(self) -> Ints:
        targets = (target for state in self._states for target, _ in state.transitions)
        return np.array([-1, *targets], np.int32)

    @cached_property
    def pdf(self) -> Ints:
        forward, loop = self._by_tid(self.tuples[:, 2]), self._by_tid(self.tuples[:, 3])
        return np.where(self.is_self_loop, loop, forward)

    @cached_property
    def is_self_loop(self) -> Bools:
        return (self.next_state == self.state) & (self.state >= 0)

    @cached_property
    def is_exit(self) -> Bools:
        """Whether a transition ends its phone."""
        exits = [len(self.topology[phone]) - 1 for phone in self.tuples[:, 0].tolist()]
        return (self.next_state == self._by_tid(exits)) & (self.state >= 0)

    def check_alignment(self, ali: Ints) -> None:
        """Refuse transition-ids that are not this model's."""
        if len(strays := ali[(ali < 1) | (ali > self.num_tids)]):
            raise InputError(
                f"found the transition-id {strays[0]}, but the model has 1 to {self.num_tids}; "
                "use the model that made the alignments"
            )

    def check_path(self, ali: Ints) -> None:
        """Also refuse ids that are in range, but no path through the HMMs: another model's."""
        self.check_alignment(ali)
        moves = ali[~self.is_self_loop[ali]]  # the same whether or not self-loops are reordered
        a, b = moves[:-1], moves[1:]
        goes_on = (self.phone[a] == self.phone[b]) & (self.next_state[a] == self.state[b])
        if len(breaks := np.flatnonzero(~np.where(self.is_exit[a], self.state[b] == 0, goes_on))):
            raise InputError(
                f"the transition-id {b[breaks[0]]} cannot follow {a[breaks[0]]}; "
                "use the model that made the alignments"
            )

    def phone_segments(self, ali: Ints) -> list[tuple[int, int, int]]:
        """Each phone with its first frame and the frame after its last.

        In a reordered alignment, Kaldi's default, self-loops follow the transition out of their
        state. A phone that is cut short, as in a partial path, still gets its segment.
        """
        ali = np.asarray(ali, np.int32)
        self.check_alignment(ali)
        if not len(ali):
            return []
        phone, ends = self.phone[ali], self.is_exit[ali]
        if self._is_reordered(ali):
            leaves = ~self.is_self_loop[ali]
            last_to_leave = np.maximum.accumulate(np.where(leaves, np.arange(len(ali)), 0))
            ends = ends[last_to_leave] & np.append(leaves[1:], True)
        cuts = np.flatnonzero(ends[:-1] | (phone[:-1] != phone[1:])) + 1
        bounds = [0, *cuts.tolist(), len(ali)]
        return [(int(phone[start]), start, end) for start, end in pairwise(bounds)]

    def _is_reordered(self, ali: Ints) -> bool:
        """The first self-loop beside a change of state tells, or else one at either end."""
        loop = self.is_self_loop[ali]
        # Not a change of tuple: where each arc has a pdf, one state has many tuples.
        changes = (np.diff(self.phone[ali]) != 0) | (np.diff(self.state[ali]) != 0)
        telling = np.flatnonzero(changes & (loop[:-1] | loop[1:]))
        return bool(loop[telling[0]] if len(telling) else loop[-1] and not loop[0])

    @cached_property
    def _states(self) -> list[HmmState]:
        return [self.topology[phone][state] for phone, state in self.tuples[:, :2].tolist()]

    @cached_property
    def owner(self) -> Ints:
        """The tuple that a transition belongs to."""
        fanout = [1, *(len(state.transitions) for state in self._states)]
        return np.repeat(np.arange(-1, len(self.tuples), dtype=np.int32), fanout)

    def _by_tid(self, by_tuple: ArrayLike) -> Ints:
        return np.append(by_tuple, -1).astype(np.int32)[self.owner]


def read_transition_model(rxfilename: Filename) -> TransitionModel:
    """Read a binary or text model. An acoustic model after it, as in final.mdl, is ignored."""
    with open_reader(rxfilename) as reader:
        reader.begin_object()
        reader.expect(b"<TransitionModel>")
        reader.expect(b"<Topology>")
        topology = _read_binary_topology(reader) if reader.binary else _read_text_topology(reader)
        tuples = _read_tuples(reader)
        reader.expect(b"<LogProbs>")
        log_probs = read_vector(reader)
        reader.expect(b"</LogProbs>")
        reader.expect(b"</TransitionModel>")
        _check(topology, tuples, log_probs)
        return TransitionModel(topology, tuples, log_probs)


def write_transition_model(wxfilename: Filename, model: TransitionModel) -> None:
    """Write a binary model, in the extended form only if self-loops have pdfs of their own."""
    entries = {hmm: index for index, hmm in enumerate(dict.fromkeys(model.topology.values()))}
    extended = any(state.forward_class != state.loop_class for hmm in entries for state in hmm)
    if not extended and (model.tuples[:, 2] != model.tuples[:, 3]).any():
        raise ValueError("a self-loop has a pdf of its own, but not a pdf class of its own")
    phones = sorted(model.topology)
    entry_of = np.full(phones[-1] + 1, -1)
    entry_of[phones] = [entries[model.topology[phone]] for phone in phones]

    parts = [BINARY, b"<TransitionModel> <Topology> "]
    for values in (phones, entry_of):
        parts += [pack_integers(len(values)), np.asarray(values, "<i4").tobytes()]
    parts.append(pack_integers([-1, len(entries)] if extended else len(entries)))
    for hmm in entries:
        parts.append(pack_integers(len(hmm)))
        for state in hmm:
            classes = [state.forward_class, state.loop_class][: 1 + extended]
            parts.append(pack_integers([*classes, len(state.transitions)]))
            parts += [struct.pack("<BiBf", 4, to, 4, prob) for to, prob in state.transitions]
    tag, tuples = (b"Tuples", model.tuples) if extended else (b"Triples", model.tuples[:, :3])
    parts += [b"</Topology> <%b> " % tag, pack_integers(len(tuples)), pack_integers(tuples)]
    parts += [b"</%b> <LogProbs> FV " % tag, pack_integers(len(model.log_probs))]
    parts += [model.log_probs.astype("<f4").tobytes(), b"</LogProbs> </TransitionModel> "]
    with open_output(wxfilename) as stream:
        stream.write(b"".join(parts))


def _read_binary_topology(reader: Reader) -> Topology:
    phones, entry_of = (reader.array("<i4", reader.integer()).tolist() for _ in range(2))
    count = reader.integer()
    if extended := count == -1:
        count = reader.count()
    entries = [
        tuple(_read_binary_state(reader, extended) for _ in range(reader.count()))
        for _ in range(count)
    ]
    reader.expect(b"</Topology>")
    for phone in phones:
        if not (0 < phone < len(entry_of) and 0 <= entry_of[phone] < len(entries)):
            raise damaged(f"phone {phone} has no topology")
    # In the order of the entries, so that writing the model gives the same bytes.
    return {phone: entries[entry_of[phone]] for phone in sorted(phones, key=entry_of.__getitem__)}


def _read_binary_state(reader: Reader, extended: bool) -> HmmState:
    forward = reader.integer()
    loop = reader.integer() if extended else forward
    transitions = tuple((reader.integer(), reader.real()) for _ in range(reader.count()))
    return HmmState(forward, loop, transitions)


def _read_text_topology(reader: Reader) -> Topology:
    topology: Topology = {}
    while reader.expect(b"<TopologyEntry>", b"</Topology>") == b"<TopologyEntry>":
        reader.expect(b"<ForPhones>")
        phones = parse_numbers(list(iter(reader.token, b"</ForPhones>")), np.int32).tolist()
        states: list[HmmState] = []
        while reader.expect(b"<State>", b"</TopologyEntry>") == b"<State>":
            if (number := reader.integer()) != len(states):
                raise damaged(f"found state {number} of a topology, expected {len(states)}")
            states.append(_read_text_state(reader))
        topology |= dict.fromkeys(phones, tuple(states))
    return topology


def _read_text_state(reader: Reader) -> HmmState:
    classes = dict.fromkeys([b"<PdfClass>", b"<ForwardPdfClass>", b"<SelfLoopPdfClass>"], NO_PDF)
    transitions = []
    while (tag := reader.expect(*classes, b"<Transition>", b"</State>")) != b"</State>":
        if tag == b"<Transition>":
            transitions.append((reader.integer(), reader.real()))
        else:
            classes[tag] = reader.integer()
    both, forward, loop = classes.values()
    return HmmState(max(both, forward), max(both, loop), tuple(transitions))


def _read_tuples(reader: Reader) -> Ints:
    tag = reader.expect(b"<Triples>", b"<Tuples>")
    columns = [0, 1, 2, 2] if tag == b"<Triples>" else [0, 1, 2, 3]
    width = columns[-1] + 1
    values = reader.integers(width * reader.count())
    reader.expect(b"</" + tag[1:])
    return np.ascontiguousarray(values.reshape(-1, width)[:, columns])


def _check(topology: Topology, tuples: Ints, log_probs: Floats) -> None:
    for hmm in set(topology.values()):
        if any(not 0 <= to < len(hmm) for state in hmm for to, _ in state.transitions):
            raise damaged("a transition of the topology leads to a state that does not exist")
    num_tids = 0
    for phone, state, *pdfs in tuples.tolist():
        if not 0 <= state < len(topology.get(phone, ())):
            raise damaged(f"the topology has no state {state} of phone {phone}")
        if not 0 <= min(pdfs) <= max(pdfs) < MAX_PDFS:
            raise damaged(f"phone {phone} has the pdfs {pdfs}, expected 0 to {MAX_PDFS - 1:,}")
        num_tids += len(topology[phone][state].transitions)
    if not 0 < num_tids == len(log_probs) - 1:
        raise damaged(f"there are {num_tids} transitions, but {len(log_probs) - 1} probabilities")
