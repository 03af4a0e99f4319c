"""The kernels of the full-sum N-best search, and the records that they keep.

An active state has a cost, that of its best word sequence. Its hypotheses carry probabilities
relative to that one, so adding paths takes no logarithm and nothing that matters underflows.
Each frame first notes the arcs that arrive at each state, then merges them, state by state.
"""

import numpy as np

from nnhmm.arrays import Floats, Indices, Ints, Records
from nnhmm.lattice.paths import TIE
from nnhmm.runtime.jit import kernel
from nnhmm.search.inner import inner_kernel

# `key` is a hash of the words and `ids` their sum, which breaks ties. `word` is one that was just
# read: it is added to the history only if the hypothesis is kept.
HYPOTHESIS = np.dtype(
    [("key", "i8"), ("weight", "f8"), ("history", "i4"), ("word", "i4"), ("ids", "i8")], align=True
)
HISTORY = np.dtype([("parent", "i4"), ("word", "i4")], align=True)  # number 0 has no words
ACTIVE = np.dtype([("cost", "f8"), ("state", "i8"), ("begin", "i8"), ("end", "i8")], align=True)
# The hypotheses begin:end come in by an arc. Arrivals at one state are chained; 0 ends the chain.
ARRIVAL = np.dtype(
    [("cost", "f8"), ("begin", "i8"), ("end", "i8"), ("word", "i4"), ("next", "i4")], align=True
)
# For each state: its least cost of arrival, its first arrival, and the next state of its level.
WAITING = np.dtype([("cost", "f8"), ("arrival", "i4"), ("next", "i4")], align=True)
# Frames alternate between the two sides of the active states and of the hypotheses.
CURSOR = np.dtype(
    [(name, "i8") for name in ("side", "active", "arrivals", "histories", "limit")]
    + [("beam", "f8")],
    align=True,
)
OPTIONS = np.dtype(
    [("n", "i8"), ("max_active", "i8"), ("beam", "f8"), ("scale", "f8"), ("penalty", "f8")],
    align=True,
)

STEERING = 0.1  # how fast the beam follows the number of active states; more would overshoot
WIDEST = 600.0  # the beam within a state, beyond which float64 underflows


@kernel(_nrt=False)
def advance(
    first: Indices,
    arcs: Records,
    word: Ints,
    level: Ints,
    loglikes: Floats,
    frame: int,
    options: Records,
    cursor: Records,
    active: Records,
    hypotheses: Records,
    histories: Records,
    arrivals: Records,
    waiting: Records,
    heads: Ints,
    merged: Records,
    table: Ints,
) -> int:
    """Search from `frame` (-1: the start) until the scores, paths or histories run out."""
    at, option = cursor[0], options[0]
    while frame < len(loglikes) and at.active and at.histories <= at.limit:
        at.beam *= (option.max_active / at.active) ** STEERING
        at.beam = option.beam if at.beam > option.beam else at.beam + TIE
        beam = at.beam if 0 <= frame < len(loglikes) - 1 else 1e30
        cutoff, at.arrivals = 1e30, 0
        for i in range(at.active):
            source = active[at.side, i]
            if frame < 0:
                _arrive(source, source.state, np.int32(0), 0.0, at, level, arrivals, waiting, heads)
                break
            for arc in range(first[2 * source.state], first[2 * source.state + 1]):
                cost = source.cost + arcs[arc].cost - option.scale * loglikes[frame, arcs[arc].pdf]
                cost += option.penalty if word[arc] else 0.0
                if cost <= cutoff:
                    cutoff = cost + beam if cost + beam < cutoff else cutoff
                    to = np.int64(arcs[arc].target)
                    _arrive(source, to, word[arc], cost, at, level, arrivals, waiting, heads)
        at.side, at.active = 1 - at.side, 0
        free = at.side * (len(hypotheses) // 2)
        for depth in range(len(heads)):
            while heads[depth] >= 0:
                state = waiting[heads[depth]]
                new = active[at.side, at.active]
                new.state, heads[depth] = heads[depth], state.next
                if state.cost > cutoff:
                    state.arrival = 0
                    continue
                count = _merge(state, cutoff, arrivals, hypotheses, merged, table)
                new.begin = free
                _keep_best(count, option.n, state.cost, new, at, merged, hypotheses, histories)
                free, state.arrival = new.end, 0
                at.active += 1
                for arc in range(first[2 * new.state + 1], first[2 * new.state + 2]):
                    cost = new.cost + arcs[arc].cost + (option.penalty if word[arc] else 0.0)
                    if cost <= cutoff:
                        to = np.int64(arcs[arc].target)
                        _arrive(new, to, word[arc], cost, at, level, arrivals, waiting, heads)
        frame += 1
    return frame


@inner_kernel
def _arrive(
    source: np.record,
    target: np.int64,
    word: np.int32,
    cost: float,
    at: np.record,
    level: Ints,
    arrivals: Records,
    waiting: Records,
    heads: Ints,
) -> None:
    state = waiting[target]
    if not state.arrival:
        state.cost = cost
        state.next, heads[level[target]] = heads[level[target]], target
    elif cost < state.cost:
        state.cost = cost
    at.arrivals += 1
    arrival = arrivals[at.arrivals]
    arrival.cost, arrival.begin, arrival.end, arrival.word = cost, source.begin, source.end, word
    arrival.next, state.arrival = state.arrival, at.arrivals


@inner_kernel
def _merge(
    state: np.record,
    cutoff: float,
    arrivals: Records,
    hypotheses: Records,
    merged: Records,
    table: Ints,
) -> int:
    """Sum what arrives at a state by word sequence, relative to its cost; return how many."""
    total, index = 0, state.arrival
    while index:
        total += arrivals[index].end - arrivals[index].begin
        index = arrivals[index].next
    size = 16
    while size < 2 * total:
        size *= 2
    for place in range(size):
        table[place] = -1
    room = cutoff - state.cost
    floor = np.exp(-TIE - (room if room < WIDEST else WIDEST))  # never above the best
    count, index = 0, state.arrival
    while index:
        arrival = arrivals[index]
        index = arrival.next
        factor = 1.0 if arrival.cost == state.cost else np.exp(state.cost - arrival.cost)
        for i in range(arrival.begin, arrival.end):
            old = hypotheses[i]
            key, weight = old.key, factor * old.weight
            if weight < floor:
                break
            if arrival.word:
                key = (key + arrival.word) * 0x2545F4914F6CDD1D
                key ^= (key >> 32) & 0xFFFFFFFF
            place = key & (size - 1)
            while table[place] >= 0 and merged[table[place]].key != key:
                place = (place + 1) & (size - 1)
            if table[place] >= 0:
                merged[table[place]].weight += weight
                continue
            new, table[place] = merged[count], count
            new.key, new.weight, new.history = key, weight, old.history
            new.word, new.ids = arrival.word, old.ids + arrival.word
            count += 1
    return count


@inner_kernel
def _keep_best(
    count: int,
    n: int,
    cost: float,
    new: np.record,
    at: np.record,
    merged: Records,
    hypotheses: Records,
    histories: Records,
) -> None:
    """Give the state `new` the n best of the merged hypotheses, best first, by insertion."""
    begin = end = new.begin
    for i in range(count):
        candidate, place = merged[i], end
        above, below = candidate.weight * (1 + TIE), candidate.weight * (1 - TIE)
        while place > begin:
            rival = hypotheses[place - 1]
            if rival.weight > above or (rival.weight >= below and rival.ids <= candidate.ids):
                break
            if place < begin + n:
                hypotheses[place] = rival
            place -= 1
        if place < begin + n:
            hypotheses[place] = candidate
            end += end < begin + n
    best = hypotheses[begin].weight
    new.cost, new.end = cost - np.log(best), end
    for i in range(begin, end):
        kept = hypotheses[i]
        kept.weight *= 1 / best
        if kept.word:
            histories[at.histories].parent, histories[at.histories].word = kept.history, kept.word
            kept.history = at.histories
            at.histories += 1


@kernel
def collect(active: Records, hypotheses: Records, histories: Records, number: Ints) -> int:
    """Keep the histories that the active states lead back to; return how many. `number` is zero."""
    for state in range(len(active)):
        for i in range(active[state].begin, active[state].end):
            node = hypotheses[i].history
            while node and not number[node]:
                number[node] = 1
                node = histories[node].parent
    count = 1
    for node in range(1, len(number)):
        if number[node]:
            parent, word = number[histories[node].parent], histories[node].word
            histories[count].parent, histories[count].word, number[node] = parent, word, count
            count += 1
    for state in range(len(active)):
        for i in range(active[state].begin, active[state].end):
            hypotheses[i].history = number[hypotheses[i].history]
    return count
