"""Token passing: the kernels of the beam search, and the records that they keep.

A token is a state at a frame, and a link is an arc taken between two tokens. Links are stored in
the order in which they were taken, so all links into a token come before any link out of it.
Costs are measured from the best token of their frame, which keeps float32 exact enough for hours.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from nnhmm.arrays import Floats, Indices, Ints, Records
from nnhmm.runtime.jit import kernel
from nnhmm.search.inner import inner_kernel

LINK = np.dtype(
    [("source", "u4"), ("target", "u4"), ("arc", "u4"), ("arrival", "f4"), ("loglike", "f4")],
    align=True,
)
# Where a search stands. The tokens of the newest frame are frontier:tokens.
CURSOR = np.dtype([(name, "i8") for name in ("frontier", "tokens", "links", "stamp")], align=True)
LIMITS = np.dtype(
    [(name, "f4") for name in ("beam", "beam_delta", "lattice_beam", "acoustic_scale")]
    + [(name, "i8") for name in ("min_active", "max_active", "links")],
    align=True,
)

INF = np.float32(np.inf)
HUGE = np.float32(1e30)  # a cutoff that only impossible paths exceed
FAN_OUT = 8  # from this many arcs on, it pays to test whether the rest can be skipped
AHEAD = 8  # how many turns of a loop it takes to fetch from memory
u4 = np.uint32


def _prefetch_instruction(_: Any, array: Any, index: Any) -> Any:
    """Start to load array[index] into the processor's cache. Any index is harmless."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), ir.IntType(8).as_pointer())
        flags = [ir.IntType(32)(flag) for flag in (0, 3, 1)]  # to read, keep close, data
        kind = ir.FunctionType(ir.VoidType(), [arg.type for arg in (address, *flags)])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *flags])

    return types.void(array, types.int64), emit


_prefetch: Any = intrinsic(_prefetch_instruction)


@kernel(_nrt=False)
def advance(
    first: Indices,
    arcs: Records,
    level: Ints,
    loglikes: Floats,
    peaks: Floats,
    frame: int,
    last_frame: int,
    limits: Records,
    cursor: Records,
    cost: Floats,
    links: Records,
    states: Indices,
    slot: Indices,
    queue: Ints,
    heads: Ints,
) -> int:
    """Search from `frame` until the scores, the tokens or the room for links end; return the frame.

    Frame -1 only follows the epsilon arcs of the start. `states` holds the states of the newest
    frame's tokens; a state has one if its `slot`, less the cursor's stamp, is not negative.
    """
    at, limit = cursor[0], limits[0]
    while frame < len(loglikes) and at.frontier < at.tokens and at.links <= limit.links:
        cutoff = HUGE
        if frame >= 0:
            costs = cost[at.frontier : at.tokens]
            best, threshold, beam = _threshold(costs, limit)
            if frame == last_frame:  # nothing follows, and a final state may lie outside the beam
                beam = HUGE
            fresh = links[at.links :]
            count, cutoff = _emit(
                first, arcs, loglikes[frame], peaks[frame], limit.acoustic_scale,
                costs, states, best, threshold, beam, queue, fresh,
            )  # fmt: skip
            _recombine(first, fresh, count, cutoff, limit.lattice_beam, at, cost, states, slot)
        _follow_epsilons(first, arcs, level, cutoff, at, cost, links, states, slot, queue, heads)
        frame += 1
    return frame


@inner_kernel
def _threshold(costs: Floats, limit: np.record) -> tuple[int, np.float32, np.float32]:
    """The best token, the highest cost that is expanded, and the beam for the next frame."""
    best, lowest, highest = 0, INF, -INF
    for token in range(len(costs)):
        if costs[token] < lowest:
            best, lowest = token, costs[token]
        if costs[token] > highest:
            highest = costs[token]
    if len(costs) <= limit.min_active:
        return best, highest, HUGE
    edge = lowest + limit.beam
    inside = _count_within(costs, edge)
    if limit.min_active <= inside <= limit.max_active:
        return best, edge, limit.beam
    if inside > limit.max_active:
        wanted, low, high = limit.max_active, lowest, edge if edge < highest else highest
    else:
        wanted, low, high = limit.min_active, edge, highest
    middle = np.float32(0.5) * (low + high)
    while high - low > 1e-3 and low < middle < high:  # counting is vectorised, selecting is not
        if _count_within(costs, middle) > wanted:
            high = middle
        else:
            low = middle
        middle = np.float32(0.5) * (low + high)
    return best, high, high - lowest + limit.beam_delta


@inner_kernel
def _count_within(costs: Floats, edge: np.float32) -> int:
    count = np.int32(0)
    for token in range(len(costs)):
        count = np.int32(count + (costs[token] <= edge))
    return int(count)


@inner_kernel
def _emit(
    first: Indices,
    arcs: Records,
    loglikes: Floats,
    peak: np.float32,
    scale: np.float32,
    costs: Floats,
    states: Indices,
    best: int,
    threshold: np.float32,
    beam: np.float32,
    active: Ints,
    fresh: Records,
) -> tuple[int, np.float32]:
    """Write the emitting arcs that may lie within the beam as links; return how many, and its edge.

    Their sources count from the frontier and their targets are states. Here and in `_recombine`, a
    record is always written and kept by counting it, since no processor can predict the test.
    """
    active[0] = best  # first, so that the cutoff is tight from the start
    num_active = 1
    for token in range(len(costs)):
        active[u4(num_active)] = token
        num_active += (costs[token] <= threshold) & (token != best)
    count, cutoff, offset = 0, HUGE, costs[best]
    for i in range(num_active):
        if i + AHEAD < num_active:
            later = first[u4(2 * states[u4(active[i + AHEAD])])]
            _prefetch(arcs, later)
            _prefetch(arcs, later + 3)
        source = u4(active[i])
        before = costs[source] - offset
        begin, end = first[u4(2 * states[source])], first[u4(2 * states[source] + 1)]
        for index in range(begin, end):
            arc = arcs[u4(index)]
            if end - begin > FAN_OUT and before + arc.cost > cutoff:
                break
            loglike = loglikes[arc.pdf]
            arrival = before + arc.cost + scale * (peak - loglike)
            link = fresh[u4(count)]
            link.source, link.target, link.arc = source, arc.target, index
            link.arrival, link.loglike = arrival, loglike
            count += arrival <= cutoff
            if arrival + beam < cutoff:
                cutoff = arrival + beam
    return count, cutoff


@inner_kernel
def _recombine(
    first: Indices,
    fresh: Records,
    count: int,
    cutoff: np.float32,
    lattice_beam: np.float32,
    at: np.record,
    cost: Floats,
    states: Indices,
    slot: Indices,
) -> None:
    """Start a new frame with one token for each state that the fresh links reach."""
    old, base = at.frontier, at.tokens
    stamp = at.stamp + base - old
    if stamp > 2**31:
        stamp = 1
        for state in range(len(slot)):
            slot[state] = 0
    num_tokens = kept = 0
    for i in range(count):
        if i + 2 * AHEAD < count:
            _prefetch(slot, fresh[u4(i + 2 * AHEAD)].target)
            _prefetch(first, 2 * fresh[u4(i + 2 * AHEAD)].target + 1)
        link = fresh[i]
        state, arrival = link.target, link.arrival
        if arrival > cutoff:
            continue
        cost[u4(base + num_tokens)] = INF
        token = slot[state] - stamp
        is_new = token < 0
        token = num_tokens if is_new else token
        num_tokens += is_new
        slot[state] = stamp + token
        states[u4(token)] = state
        known = cost[u4(base + token)]
        cost[u4(base + token)] = arrival if arrival < known else known
        out = fresh[u4(kept)]
        out.source, out.target, out.arc = old + link.source, base + token, link.arc
        out.arrival, out.loglike = arrival, link.loglike
        kept += arrival <= known + lattice_beam
    at.frontier, at.tokens, at.stamp = base, base + num_tokens, stamp
    at.links += kept


@inner_kernel
def _follow_epsilons(
    first: Indices,
    arcs: Records,
    level: Ints,
    cutoff: np.float32,
    at: np.record,
    cost: Floats,
    links: Records,
    states: Indices,
    slot: Indices,
    queue: Ints,
    heads: Ints,
) -> None:
    """Extend the newest frame level by level; `heads` and `queue` chain the tokens of a level."""
    base, stamp, num_links = at.frontier, at.stamp, at.links
    num_tokens = at.tokens - base
    for token in range(num_tokens):
        state = states[u4(token)]
        if first[u4(2 * state + 1)] < first[u4(2 * state + 2)]:
            _prefetch(arcs, first[u4(2 * state + 1)])
            queue[token], heads[level[state]] = heads[level[state]], token
    for depth in range(len(heads)):
        while heads[depth] >= 0:
            source = u4(heads[depth])
            heads[depth] = queue[source]
            before = cost[u4(base + source)]
            for index in range(
                first[u4(2 * states[source] + 1)], first[u4(2 * states[source] + 2)]
            ):
                state, arrival = arcs[u4(index)].target, before + arcs[u4(index)].cost
                if arrival > cutoff:
                    break
                token = slot[state] - stamp
                if token < 0:
                    token = num_tokens
                    num_tokens += 1
                    slot[state], states[u4(token)] = stamp + token, state
                    cost[u4(base + token)] = arrival
                    if first[u4(2 * state + 1)] < first[u4(2 * state + 2)]:
                        queue[token], heads[level[state]] = heads[level[state]], token
                known = cost[u4(base + token)]
                cost[u4(base + token)] = arrival if arrival < known else known
                link = links[u4(num_links)]
                link.source, link.target, link.arc = base + source, base + token, index
                link.arrival, link.loglike = arrival, 0.0
                num_links += 1
    at.tokens, at.links = base + num_tokens, num_links
