"""The binary layout of OpenFst's files, which graphs and lattices share."""

import struct
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nnhmm.arrays import Floats, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.io.binary import MAX_BYTES, MAX_TOKEN, Reader, damaged, quoted, truncated
from nnhmm.runtime.jit import kernel

MAGIC = struct.pack("<i", 2125659606)
MAX_STATES = 2**31 - 1  # an arc's target is an int32
_SYMBOLS_MAGIC = struct.pack("<i", 2125658996)
_FIELDS = "<iiQqqq"  # version, flags, properties, start, states, arcs
_INPUT_SYMBOLS, _OUTPUT_SYMBOLS, _ALIGNED = 1, 2, 4
_EXPANDED_AND_MUTABLE = 3  # of all properties, the two that hold for every vector FST
_BLOCK = 1 << 18  # words parsed at a time, so that the work stays in the cache


class Header(NamedTuple):
    fst_type: str
    arc_type: str
    start: int
    num_states: int  # -1 in a vector FST that runs to the end of its file
    num_arcs: int  # not filled in for a vector FST
    aligned: bool


class WeightType(NamedTuple):
    """A weight is `costs` numbers of `dtype`, then perhaps a counted string of transition-ids."""

    dtype: str
    costs: int
    has_ids: bool = False

    @property
    def words(self) -> int:
        """The size of the costs, in words of four bytes."""
        return self.costs * np.dtype(self.dtype).itemsize // 4


@dataclass(frozen=True, eq=False)
class Weights:
    """The weights of all arcs, or of all states."""

    costs: Floats  # (costs, items)
    lengths: Ints  # (items,): of each item's string of ids; empty for a type without strings
    ids: Ints  # the strings, joined


@dataclass(frozen=True, eq=False)
class Body:
    """What follows the header of a vector FST."""

    first_arc: Longs
    ilabel: Ints
    olabel: Ints
    target: Ints
    arcs: Weights
    finals: Weights


def read_header(reader: Reader) -> Header:
    """Read up to the states, passing over any symbol tables."""
    if not reader.accept(MAGIC):
        if MAGIC.startswith(head := bytes(reader.peek(4)[:40])):
            raise truncated()
        raise InputError(
            f"found {quoted(head)}, expected a binary OpenFst file; "
            "check the arguments, or compile a text FST with fstcompile"
        )
    fst_type, arc_type = (_string(reader, MAX_TOKEN).decode(errors="replace") for _ in range(2))
    version, flags, _, start, num_states, num_arcs = reader.unpack(_FIELDS)
    if not -1 <= num_states <= MAX_STATES:
        raise damaged(f"the header claims {num_states:,} states; the limit is {MAX_STATES:,}")
    for flag in (_INPUT_SYMBOLS, _OUTPUT_SYMBOLS):
        if flags & flag:
            _skip_symbols(reader)
    aligned = version == 1 or bool(flags & _ALIGNED)
    return Header(fst_type, arc_type, start, num_states, num_arcs, aligned)


def read_body(reader: Reader, num_states: int, weight: WeightType) -> Body:
    """The states of a vector FST, and not a byte more."""
    state_size = 4 * (weight.words + weight.has_ids + 2)
    reader.check_claim(max(num_states, 0) * state_size)
    left = num_states if num_states >= 0 else MAX_STATES
    columns = [bytearray() for _ in range(10)]  # these grow in place, with no second copy
    needed = 1
    while left and (num_states >= 0 or reader.peek(1)):
        data = reader.require(4 * needed)
        words = np.frombuffer(data[: 4 * min(len(data) // 4, max(needed, _BLOCK))], np.int32)
        state_at, arc_at, used, needed = _find_states(words, left, weight.words, weight.has_ids)
        if needed < 0:
            raise damaged("a state claims an impossible number of arcs or transition-ids")
        for column, values in zip(columns, _gather(words, state_at, arc_at, weight), strict=True):
            column.extend(values.ravel().data)
        reader.skip(4 * used)
        left -= len(state_at)
        if not used:  # one state outgrows the block: look further, without waiting for more
            needed = max(needed, min(2 * len(words), len(data) // 4))
    fanout, ilabel, olabel, target, *rest = (np.frombuffer(column, np.int32) for column in columns)
    arcs, finals = (
        Weights(np.ascontiguousarray(costs.view("f4").reshape(-1, weight.costs).T), lengths, ids)
        for costs, lengths, ids in (rest[:3], rest[3:])
    )
    return Body(offsets(fanout), ilabel, olabel, target, arcs, finals)


def write_vector_fst(
    stream: BinaryIO, arc_type: str, weight: WeightType, start: int, body: Body
) -> None:
    """Write a header and a body. Costs are written as float32."""
    num_states = len(body.first_arc) - 1
    stream.write(MAGIC)
    for name in (b"vector", arc_type.encode()):
        stream.write(struct.pack("<i", len(name)) + name)
    stream.write(struct.pack(_FIELDS, 2, 0, _EXPANDED_AND_MUTABLE, start, num_states, 0))
    if weight.has_ids:
        stream.write(_scatter(body, weight))
        return
    cuts = np.searchsorted(body.first_arc, np.arange(0, len(body.target), _BLOCK))
    for first, last in pairwise(sorted({0, *cuts.tolist(), num_states})):  # a graph can be huge
        arcs = slice(body.first_arc[first], body.first_arc[last])
        part = Body(
            body.first_arc[first : last + 1] - body.first_arc[first],
            body.ilabel[arcs],
            body.olabel[arcs],
            body.target[arcs],
            replace(body.arcs, costs=body.arcs.costs[:, arcs]),
            replace(body.finals, costs=body.finals.costs[:, first:last]),
        )
        stream.write(_scatter(part, weight))


def _scatter(body: Body, weight: WeightType) -> bytes:
    """Each state followed by its arcs."""
    fanout, fixed = np.diff(body.first_arc), weight.words + weight.has_ids
    state_sizes = fixed + 2 + (body.finals.lengths if weight.has_ids else np.zeros_like(fanout))
    arc_sizes = fixed + 3 + (body.arcs.lengths if weight.has_ids else np.zeros_like(body.target))
    states_before, arcs_before = offsets(state_sizes), offsets(arc_sizes)  # in words
    state_at = states_before[:-1] + arcs_before[body.first_arc[:-1]]
    arc_at = arcs_before[:-1] + np.repeat(states_before[1:], fanout)
    words = np.zeros(states_before[-1] + arcs_before[-1], np.int32)
    words[state_at + state_sizes - 2] = fanout  # the low half of an int64
    words[arc_at], words[arc_at + 1] = body.ilabel, body.olabel
    words[arc_at + arc_sizes - 1] = body.target
    for at, weights in ((state_at, body.finals), (arc_at + 2, body.arcs)):
        for index, costs in enumerate(weights.costs):
            words.view(np.float32)[at + index] = costs
        if weight.has_ids:
            words[at + weight.words] = weights.lengths
            words[spans(at + fixed, weights.lengths)] = weights.ids
    return words.tobytes()


def check_arcs(start: int, num_states: int, target: Ints, *labels: Ints) -> None:
    """Refuse whatever would send a kernel outside an array."""
    if not (0 <= start < num_states or (start, num_states) == (-1, 0)):
        raise damaged(f"the start state is {start}, but there are {num_states} states")
    if len(target) and not 0 <= target.min() <= target.max() < num_states:
        arc = np.flatnonzero((target < 0) | (target >= num_states))[0]
        raise damaged(f"arc {arc} leads to state {target[arc]}, but there are {num_states} states")
    if (lowest := min(label.min(initial=0) for label in labels)) < 0:
        raise damaged(f"an arc has the negative label {lowest}")


def check_costs(*costs: Floats) -> None:
    """Refuse costs that no search can compare. +inf is allowed: it means "impossible"."""
    with np.errstate(invalid="ignore"):
        if not all(array.min(initial=0) > -np.inf for array in costs):
            raise InputError("a cost is NaN or minus infinity; mend whatever computed it")


def offsets(sizes: NDArray[Any]) -> Longs:
    """Where each item starts when items of these sizes are joined, and where the last ends."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def spans(starts: Longs, lengths: NDArray[Any]) -> Longs:
    """The indices start, start + 1, ... of each span, joined."""
    joined = offsets(lengths)
    return np.repeat(starts - joined[:-1], lengths) + np.arange(joined[-1])


def _string(reader: Reader, limit: int = MAX_BYTES) -> bytes:
    (size,) = reader.unpack("<i")
    if size > limit:
        raise damaged(f"the header claims a name of {size:,} bytes")
    return reader.take(size)


def _skip_symbols(reader: Reader) -> None:
    if reader.take(4) != _SYMBOLS_MAGIC:
        raise damaged("the symbol table that the header promises is not there")
    _string(reader)
    _, size = reader.unpack("<qq")
    reader.check_claim(12 * size)
    for _ in range(size):
        _string(reader)
        reader.take(8)


def _gather(words: Ints, state_at: Longs, arc_at: Longs, weight: WeightType) -> list[NDArray[Any]]:
    """The fields of the states and arcs at these places: Body's, flat, with fan-outs first."""
    arcs, after_arc = _gather_weights(words, arc_at + 2, weight)
    finals, after_final = _gather_weights(words, state_at, weight)
    return [words[after_final], words[arc_at], words[arc_at + 1], words[after_arc], *arcs, *finals]


def _gather_weights(words: Ints, at: Longs, weight: WeightType) -> tuple[list[NDArray[Any]], Longs]:
    """The fields of Weights, with costs by item, and the place after each weight."""
    raw = np.stack([words[at + index] for index in range(weight.words)], axis=1)
    with np.errstate(over="ignore", invalid="ignore"):
        costs = raw.view(weight.dtype).astype(np.float32, copy=False)
    after = at + weight.words
    if not weight.has_ids:
        return [costs, np.empty(0, np.int32), np.empty(0, np.int32)], after
    lengths = words[after]
    return [costs, lengths, words[spans(after + 1, lengths)]], after + 1 + lengths


@kernel
def _find_states(
    words: Ints, max_states: int, cost_words: int, has_ids: bool
) -> tuple[Longs, Longs, int, int]:
    """Find the states that are whole in `words`; the size of each shows only on walking it.

    Returns where they start, where their arcs do, the words they fill, and the least number of
    words that the next state needs, which is -1 if a count is impossible.
    """
    size = len(words)
    state_at, arc_at = np.empty(size // 3 + 1, np.int64), np.empty(size // 4 + 1, np.int64)
    states = arcs = used = at = 0
    while states < max_states:
        at = used + cost_words
        if has_ids:
            if at < size and words[at] < 0:
                return state_at[:0], arc_at[:0], 0, -1
            at += 1 + (words[at] if at < size else 0)
        at += 2
        if at > size:
            break
        fanout = words[at - 2]
        if fanout < 0 or words[at - 1] != 0:
            return state_at[:0], arc_at[:0], 0, -1
        found = 0
        while found < fanout and at + cost_words + 3 <= size:
            arc_at[arcs + found] = at
            found += 1
            at += cost_words + 3
            if has_ids:
                if words[at - 1] < 0:
                    return state_at[:0], arc_at[:0], 0, -1
                at += words[at - 1] + 1
        at += (fanout - found) * (cost_words + 3)
        if at > size:
            break
        state_at[states] = used
        states, arcs, used = states + 1, arcs + found, at
    return state_at[:states], arc_at[:arcs], used, at - used
