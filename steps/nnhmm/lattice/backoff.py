"""Follow the words of a lattice through the acceptor of a back-off model."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.runtime.jit import kernel

_MAX_BACKOFFS = 100
_SAME = 1e-4  # costs this close differ by rounding

_Acceptor = tuple[Longs, Ints, Ints, Floats, Floats]  # first arc, word, target, cost, final cost


class Expansion(NamedTuple):
    """A lattice's states and arcs, copied until each has one history, and the model's costs."""

    state: Ints  # that each new state copies, ascending
    final_cost: Doubles
    source: Ints  # of each new arc, ascending
    target: Ints
    arc: Ints  # that it copies
    cost: Doubles


class BackoffGrammar:
    """An acceptor with at most one arc for a word in each state, and one epsilon to back off.

    The model backs off only for a word that a state has no arc for. A search cannot know that, and
    takes the cheapest way: `as_searched` gives those costs, which are the ones in its lattices.
    """

    def __init__(self, fst: Fst, *, as_searched: bool = False, name: str = "the grammar") -> None:
        word, target, cost = fst.olabel, fst.target, fst.cost  # Kaldi's back-off reads #0
        if not _ascending(word, fst.first_arc):
            rows = np.lexsort((word, fst.source))
            word, target, cost = word[rows], target[rows], cost[rows]
        self.start, self._as_searched = fst.start, as_searched
        self._arrays = fst.first_arc, word, target, cost, fst.final_cost
        self._depth = _depth(fst.first_arc, word, target)
        if fst.start < 0 or self._depth > _MAX_BACKOFFS or not _ascending(word, fst.first_arc):
            raise InputError(f"{name} is not an n-gram model; give an ARPA file, or its G.fst")

    def costs(self, words: Sequence[int], state: int | None = None) -> tuple[float, float]:
        """Of words after a state, by default the start, and of ending there; inf if impossible."""
        ids = np.array(words, np.int32)
        first_arc = np.arange(len(ids) + 2).clip(max=len(ids))
        path = self.expand(first_arc, ids, first_arc[1:-1].astype(np.int32), 0, state)
        return (path.cost.sum(), path.final_cost[-1]) if len(path.arc) == len(ids) else (inf, inf)

    def expand(
        self, first_arc: Longs, word: Ints, target: Ints, start: int, state: int | None = None
    ) -> Expansion:
        """Of an acceptor whose arcs lead to later states. Arcs of unknown words are dropped."""
        size, state = 4 * (len(first_arc) + len(word)), self.start if state is None else state
        while True:
            states, arcs = np.empty((size, 3), np.int32), np.empty((size, 3), np.int32)
            members, debts = np.empty((size, self._depth), np.int32), np.empty((size, self._depth))
            final_cost, cost = np.empty(size), np.empty(size)
            num_states, num_arcs = _expand(
                first_arc, word, target, start, self._arrays, state, self._as_searched,
                np.full(len(first_arc), -1, np.int32),
                states, members, debts, final_cost, arcs, cost,
            )  # fmt: skip
            if num_states:
                break
            size *= 4
        (copied, _, number), (source, copy, arc) = states[:num_states].T, arcs[:num_arcs].T
        return Expansion(
            np.sort(copied), final_cost[:num_states], source, number[copy], arc, cost[:num_arcs]
        )


def _ascending(word: Ints, first_arc: Longs) -> bool:
    rises = np.ones(len(word) + 1, bool)
    rises[1:-1] = word[1:] > word[:-1]
    rises[first_arc] = True
    return bool(rises.all())


def _depth(first_arc: Longs, word: Ints, target: Ints) -> int:
    """The most states that backing off passes, or more than _MAX_BACKOFFS."""
    arcs, depth = np.flatnonzero(word == 0), 1
    while len(arcs) and depth <= _MAX_BACKOFFS:
        states, depth = target[arcs], depth + 1
        arcs = first_arc[states][first_arc[states] < first_arc[states + 1]]
        arcs = arcs[word[arcs] == 0]
    return depth


@kernel
def _expand(
    first_arc: Longs, word: Ints, target: Ints, start: int, grammar: _Acceptor, grammar_start: int,
    as_searched: bool, newest: Ints, states: Ints, members: Ints, debts: Doubles,
    final_cost: Doubles, arcs: Ints, cost: Doubles,
) -> tuple[int, int]:  # fmt: skip
    """Fill the tables, and return how many states and arcs there are; 0 if they do not fit.

    A row of `states` is a copy: its original, the copy of that made before it, and its final
    number. Its `members` are the grammar's states that its words lead to, longest history first,
    and its `debts` what each costs more than the first. `arcs` holds (source, copy, original).
    """
    g_first, g_word, g_target, g_cost, g_final = grammar
    depth = members.shape[1]
    members[0] = -1
    _enter(grammar, grammar_start, 0.0, members[0], debts[0])
    states[0, 0], states[0, 1], newest[start] = start, -1, 0
    num_copies, num_states, num_arcs = 1, 0, 0
    for state in range(start, len(first_arc) - 1):
        copy = newest[state]
        while copy >= 0:
            least = np.inf
            for m in range(depth):
                if members[copy, m] >= 0 and (as_searched or least == np.inf):
                    least = min(least, debts[copy, m] + g_final[members[copy, m]])
            states[copy, 2], final_cost[num_states] = num_states, least
            for arc in range(first_arc[state], first_arc[state + 1]):
                if max(num_copies, num_arcs) == len(states):
                    return 0, 0
                new, owed = members[num_copies], debts[num_copies]
                for m in range(depth):
                    new[m], owed[m] = members[copy, m] if word[arc] == 0 else -1, debts[copy, m]
                for m in range(depth if word[arc] else 0):
                    if members[copy, m] >= 0 and (as_searched or new[0] < 0):
                        found = _find(g_first, g_word, members[copy, m], word[arc])
                        if found >= 0:
                            _enter(
                                grammar, g_target[found], debts[copy, m] + g_cost[found], new, owed
                            )
                if new[0] < 0 or owed[0] == np.inf:
                    continue
                cost[num_arcs] = owed[0]
                for m in range(depth):
                    owed[m] = owed[m] - cost[num_arcs] if new[m] >= 0 else 0.0
                twin = newest[target[arc]]
                while twin >= 0 and not _same(members, debts, twin, num_copies):
                    twin = states[twin, 1]
                if twin < 0:
                    twin, num_copies = num_copies, num_copies + 1
                    states[twin, 0], states[twin, 1] = target[arc], newest[target[arc]]
                    newest[target[arc]] = twin
                arcs[num_arcs, 0], arcs[num_arcs, 1], arcs[num_arcs, 2] = num_states, twin, arc
                num_arcs += 1
            copy, num_states = states[copy, 1], num_states + 1
    return num_states, num_arcs


@kernel
def _find(first_arc: Longs, word: Ints, state: int, wanted: int) -> int:
    """The state's arc for a word, or -1."""
    low, high = first_arc[state], first_arc[state + 1]
    while low < high:
        middle = (low + high) // 2
        if word[middle] == wanted:
            return middle
        low, high = (middle + 1, high) if word[middle] < wanted else (low, middle)
    return -1


@kernel
def _enter(grammar: _Acceptor, state: int, debt: float, members: Ints, debts: Doubles) -> None:
    """Make a state a member, and those that it backs off to, each at its lowest cost."""
    first_arc, word, target, cost, _ = grammar
    for m in range(len(members)):
        if members[m] < 0 or members[m] == state:
            debts[m] = debt if members[m] < 0 else min(debt, debts[m])
            members[m], arc = state, first_arc[state]
            if arc == first_arc[state + 1] or word[arc]:
                return
            state, debt = target[arc], debt + cost[arc]


@kernel
def _same(members: Ints, debts: Doubles, a: int, b: int) -> bool:
    for m in range(members.shape[1]):
        if members[a, m] != members[b, m] or abs(debts[a, m] - debts[b, m]) > _SAME:
            return False
    return True
