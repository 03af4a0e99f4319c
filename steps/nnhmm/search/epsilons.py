"""Epsilon arcs are ordered, and their cycles unrolled, so that a frame visits a state once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.runtime.jit import kernel

MAX_UNROLLED_ARCS = 5_000_000
ROUNDING = 1e-5  # a cycle whose costs were meant to cancel may come out this far below zero

Successors = Mapping[int, list[int]]


class EpsilonOrder(NamedTuple):
    arcs: Longs  # each after all that lead to its source; none that is on or behind a cycle
    level: Ints  # (states,): the most epsilon arcs in a row that lead to a state
    stuck: Longs  # the states on or behind a cycle


def order_epsilons(fst: Fst) -> EpsilonOrder:
    arcs = np.flatnonzero(fst.ilabel == 0)
    first, target = np.searchsorted(arcs, fst.first_arc), fst.target[arcs].astype(np.int32)
    waiting = np.bincount(target, minlength=fst.num_states)
    level, order = np.zeros(fst.num_states, np.int32), np.empty_like(arcs)
    count = _peel(first, target, waiting, np.empty_like(level), order, level)
    return EpsilonOrder(arcs[order[:count]], level, np.flatnonzero(waiting))


@kernel
def _peel(
    first: Longs, target: Ints, waiting: Longs, ready: Ints, order: Longs, level: Ints
) -> int:
    """Kahn's topological sort. `waiting` counts the arcs into a state that are not yet passed."""
    num_ready = num_ordered = 0
    for state in range(len(level)):
        if waiting[state] == 0:
            ready[num_ready] = state
            num_ready += 1
    while num_ready:
        num_ready -= 1
        state = ready[num_ready]
        for arc in range(first[state], first[state + 1]):
            order[num_ordered], to = arc, target[arc]
            num_ordered += 1
            if level[to] <= level[state]:
                level[to] = level[state] + 1
            waiting[to] -= 1
            if waiting[to] == 0:
                ready[num_ready] = to
                num_ready += 1
    return num_ordered


def unroll_epsilon_cycles(fst: Fst, suspects: Longs, name: str) -> Fst:
    """A graph with the same best paths and no epsilon cycle. All cycles lie within `suspects`.

    A knot of k states that reach one another becomes k layers of copies, which hold every walk of
    fewer than k arcs, and a last layer with the arcs that leave the knot.
    """
    source = fst.source
    arcs: Doubles = np.column_stack((source, fst.target, fst.ilabel, fst.olabel, fst.cost))
    candidates = np.flatnonzero((fst.ilabel == 0) & np.isin(source, suspects))
    exit_of = np.arange(fst.num_states)
    outside = np.ones(fst.num_arcs, bool)
    added, num_states, num_added = [], fst.num_states, 0
    for members in _knots(source[candidates].tolist(), fst.target[candidates].tolist()):
        inner = arcs[candidates[members]]
        states, ends = np.unique(inner[:, :2].astype(np.int64), return_inverse=True)
        size = len(states)
        num_added += size * len(inner)
        if num_added > MAX_UNROLLED_ARCS:
            raise InputError(
                f"{name}: the cycles of epsilon arcs around state {states[0]} are too large to "
                "search; remove them with fstrmepsilon"
            )
        if _has_negative_cycle(ends, inner[:, 4], size):
            raise InputError(
                f"{name}: a cycle of epsilon arcs near state {states[0]} has a negative cost, so "
                "no path is the best; check the weights of the grammar and the lexicon"
            )
        layers = np.vstack((states, num_states + np.arange(size * size).reshape(size, size)))
        for layer in range(size):
            added.append(np.column_stack((layers[layer], layers[-1], np.zeros((size, 3)))))
        for layer in range(size - 1):
            onward = (layers[layer, ends[:, 0]], layers[layer + 1, ends[:, 1]], inner[:, 2:])
            added.append(np.column_stack(onward))
        exit_of[states] = layers[-1]
        outside[candidates[members]] = False
        num_states += size * size
    arcs[:, 0] = exit_of[source]
    final_cost = np.full(num_states, np.inf)
    final_cost[exit_of] = fst.final_cost
    return Fst.from_arcs(np.vstack((arcs[outside], *added)), final_cost, fst.start)


def _knots(sources: list[int], targets: list[int]) -> Iterable[list[int]]:
    """The arcs within each strongly connected component, by Kosaraju's two passes."""
    forward, backward = defaultdict(list), defaultdict(list)
    for source, target in zip(sources, targets, strict=True):
        forward[source].append(target)
        backward[target].append(source)
    seen: set[int] = set()
    finished = [state for root in sources for state in _postorder(root, forward, seen)]
    seen.clear()
    knot = {state: root for root in finished[::-1] for state in _postorder(root, backward, seen)}
    members = defaultdict(list)
    for arc, (source, target) in enumerate(zip(sources, targets, strict=True)):
        if knot[source] == knot[target]:
            members[knot[source]].append(arc)
    return members.values()


def _postorder(root: int, successors: Successors, seen: set[int]) -> Iterator[int]:
    stack = [] if root in seen else [(root, iter(successors[root]))]
    seen.add(root)
    while stack:
        child = next((state for state in stack[-1][1] if state not in seen), None)
        if child is None:
            yield stack.pop()[0]
        else:
            seen.add(child)
            stack.append((child, iter(successors[child])))


def _has_negative_cycle(ends: Longs, cost: Doubles, size: int) -> bool:
    """Bellman-Ford: without such a cycle, distances stop falling within `size` rounds."""
    distance = np.zeros(size)
    for _ in range(size):
        before = distance.copy()
        np.minimum.at(distance, ends[:, 1], before[ends[:, 0]] + cost + ROUNDING / size)
        if np.array_equal(before, distance):
            return False
    return True
