"""Expand a graph of phones into a graph of HMM states."""

import numpy as np

from nnhmm.arrays import Bools, Doubles, Floats, Ints, Longs
from nnhmm.io.fst import Fst
from nnhmm.jit import kernel

_Arrays = tuple[Longs, Ints, Ints, Floats, Ints]


def compose(hmm: Fst, phones: Fst) -> Fst:
    """Compose transition-ids -> phones with phones -> words, and drop the dead ends.

    A state of `hmm` either *chooses* a phone on all its arcs, or on none. The epsilon arcs of
    `phones` are followed in choosing states only, so no path is made twice.
    """
    pairs, arcs = _compose(
        _arrays(hmm), hmm.start, _arrays(phones), phones.start, phones.num_states
    )
    final_cost = hmm.final_cost[pairs[:, 0]] + phones.final_cost[pairs[:, 1]]
    source, target = arcs[:, 0].astype(np.int64), arcs[:, 1].astype(np.int64)
    alive = _reaches_final(source, target, np.isfinite(final_cost))
    alive[0] = True
    arcs = arcs[alive[target]]
    renumbered = np.cumsum(alive) - 1
    arcs[:, :2] = renumbered[arcs[:, :2].astype(np.int64)]
    return Fst.from_arcs(arcs, final_cost[alive])


def _arrays(fst: Fst) -> _Arrays:
    return fst.first_arc, fst.ilabel, fst.olabel, fst.cost, fst.target


@kernel
def _compose(
    hmm: _Arrays, hmm_start: int, phones: _Arrays, phones_start: int, num_phone_states: int
) -> tuple[Ints, Doubles]:
    """The pair behind each new state, and rows of (source, target, tid, word, cost)."""
    h_first, h_tid, h_phone, h_cost, h_target = hmm
    p_first, p_phone, p_word, p_cost, p_target = phones
    # The pairs that share a state of `phones` form a short linked list: no hash table is needed.
    newest = np.full(num_phone_states, -1, np.int32)
    pairs = np.empty((64, 3), np.int32)  # state of hmm, state of phones, next in the list
    pairs[0, 0], pairs[0, 1], pairs[0, 2] = hmm_start, phones_start, -1
    newest[phones_start] = 0
    arcs = np.empty((64, 5), np.float64)
    num_pairs, num_arcs, state = 1, 0, 0
    while state < num_pairs:
        h, p = pairs[state, 0], pairs[state, 1]
        chooses = h_first[h] < h_first[h + 1] and h_phone[h_first[h]] != 0
        # Arc -1 stands for "this side stays where it is".
        for b in range(p_first[p], p_first[p + 1]) if chooses else range(-1, 0):
            hmm_stays = b >= 0 and p_phone[b] == 0
            for a in range(-1, 0) if hmm_stays else range(h_first[h], h_first[h + 1]):
                if a >= 0 and b >= 0 and h_phone[a] != p_phone[b]:
                    continue
                next_h = h_target[a] if a >= 0 else h
                next_p = p_target[b] if b >= 0 else p
                target = newest[next_p]
                while target >= 0 and pairs[target, 0] != next_h:
                    target = pairs[target, 2]
                if target < 0:
                    if num_pairs == len(pairs):
                        pairs = _doubled(pairs)
                    target = num_pairs
                    pairs[target, 0], pairs[target, 1] = next_h, next_p
                    pairs[target, 2] = newest[next_p]
                    newest[next_p] = target
                    num_pairs += 1
                if num_arcs == len(arcs):
                    arcs = _doubled(arcs)
                arcs[num_arcs, 0], arcs[num_arcs, 1] = state, target
                arcs[num_arcs, 2] = h_tid[a] if a >= 0 else 0
                arcs[num_arcs, 3] = p_word[b] if b >= 0 else 0
                arcs[num_arcs, 4] = (h_cost[a] if a >= 0 else 0) + (p_cost[b] if b >= 0 else 0)
                num_arcs += 1
        state += 1
    return pairs[:num_pairs], arcs[:num_arcs]


@kernel
def _doubled(table: np.ndarray) -> np.ndarray:
    grown = np.empty((2 * len(table), table.shape[1]), table.dtype)
    for row in range(len(table)):
        for column in range(table.shape[1]):
            grown[row, column] = table[row, column]
    return grown


@kernel
def _reaches_final(source: Longs, target: Longs, alive: Bools) -> Bools:
    """Spread `alive` backwards. Arcs mostly point to later states, so a few sweeps suffice."""
    changed = True
    while changed:
        changed = False
        for arc in range(len(source) - 1, -1, -1):
            if alive[target[arc]] and not alive[source[arc]]:
                alive[source[arc]] = changed = True
    return alive
