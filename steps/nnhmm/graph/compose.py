"""Composition: from a graph of phones to one of phones in context, and on to HMM states."""

from weakref import WeakKeyDictionary

import numpy as np

from nnhmm.arrays import Bools, Floats, Ints, Longs
from nnhmm.io.fst import Fst
from nnhmm.runtime.jit import kernel

_Arrays = tuple[Longs, Ints, Ints, Floats, Ints]

_by_choice: WeakKeyDictionary[Fst, _Arrays] = WeakKeyDictionary()  # one H meets many graphs


def compose(hmm: Fst, phones: Fst) -> Fst:
    """Compose transition-ids -> phones with phones -> words, and drop the dead ends.

    A state of `hmm` either *chooses* a phone on all its arcs, or on none. The epsilon arcs of
    `phones` are followed in choosing states only, so no path is made twice.
    """
    if hmm not in _by_choice:
        _by_choice[hmm] = _arrays(hmm, np.lexsort([hmm.olabel, hmm.source]))
    pairs, arcs, cost = _compose(_by_choice[hmm], hmm.start, _arrays(phones), phones.start)
    final_cost = hmm.final_cost[pairs[:, 0]] + phones.final_cost[pairs[:, 1]]
    alive = _reaches_final(arcs, np.isfinite(final_cost))
    alive[0] = True
    kept, number = alive[arcs[:, 1]], np.cumsum(alive, dtype=np.int32) - np.int32(1)
    source, target, tid, word = (column[kept] for column in arcs.T)
    first_arc = np.append(0, np.bincount(number[source], minlength=number[-1] + 1).cumsum())
    return Fst(0, first_arc, tid, word, cost[kept, 0], number[target], final_cost[alive])


def _arrays(fst: Fst, order: Longs | slice = slice(None)) -> _Arrays:
    return fst.first_arc, fst.ilabel[order], fst.olabel[order], fst.cost[order], fst.target[order]


@kernel
def _compose(
    hmm: _Arrays, hmm_start: int, phones: _Arrays, phones_start: int
) -> tuple[Ints, Ints, Floats]:
    """The pair behind each new state; rows of (source, target, tid, word), and of their cost."""
    h_first, h_tid, h_phone, h_cost, h_target = hmm
    p_first, p_phone, p_word, p_cost, p_target = phones
    pairs = np.empty((64, 2), np.int32)
    pairs[0, 0], pairs[0, 1] = hmm_start, phones_start
    slots = _hashed(pairs, 1)
    arcs, cost = np.empty((64, 4), np.int32), np.empty((64, 1), np.float32)
    num_pairs, num_arcs, state = 1, 0, 0
    while state < num_pairs:
        h, p = pairs[state, 0], pairs[state, 1]
        chooses = h_first[h] < h_first[h + 1] and h_phone[h_first[h]] != 0
        # Arc -1 stands for "this side stays where it is".
        for b in range(p_first[p], p_first[p + 1]) if chooses else range(-1, 0):
            first, last = h_first[h], h_first[h + 1]
            if b >= 0 and p_phone[b] == 0:
                first, last = -1, 0
            elif b >= 0:
                first = _first_from(h_phone, first, last, p_phone[b])
                last = _first_from(h_phone, first, last, p_phone[b] + 1)
            for a in range(first, last):
                if num_pairs == len(pairs):
                    pairs = _doubled(pairs)
                    slots = _hashed(pairs, num_pairs)
                if num_arcs == len(arcs):
                    arcs, cost = _doubled(arcs), _doubled(cost)
                next_h = h_target[a] if a >= 0 else h
                next_p = p_target[b] if b >= 0 else p
                slot = _slot(slots, pairs, next_h, next_p)
                if slots[slot] < 0:
                    slots[slot], pairs[num_pairs, 0], pairs[num_pairs, 1] = (
                        num_pairs,
                        next_h,
                        next_p,
                    )
                    num_pairs += 1
                arcs[num_arcs, 0], arcs[num_arcs, 1] = state, slots[slot]
                arcs[num_arcs, 2] = h_tid[a] if a >= 0 else 0
                arcs[num_arcs, 3] = p_word[b] if b >= 0 else 0
                cost[num_arcs, 0] = (h_cost[a] if a >= 0 else 0) + (p_cost[b] if b >= 0 else 0)
                num_arcs += 1
        state += 1
    return pairs[:num_pairs], arcs[:num_arcs], cost[:num_arcs]


@kernel(inline="always")
def _first_from(labels: Ints, low: int, high: int, wanted: int) -> int:
    """The first place from `low` to `high`, among sorted labels, that has at least `wanted`."""
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if labels[middle] < wanted else (low, middle)
    return low


@kernel(inline="always")
def _slot(slots: Ints, pairs: Ints, h: int, p: int) -> int:
    """Of a hash table: the slot that holds the pair's number, or the free one where it belongs."""
    slot = (h * 0x9E3779B1 + p * 0x85EBCA6B) >> 8 & len(slots) - 1
    while slots[slot] >= 0 and (pairs[slots[slot], 0] != h or pairs[slots[slot], 1] != p):
        slot = slot + 1 & len(slots) - 1
    return slot


@kernel
def _hashed(pairs: Ints, count: int) -> Ints:
    """A table of the first pairs, which stays half empty until `pairs` is full."""
    slots = np.empty(2 * len(pairs), np.int32)
    for slot in range(len(slots)):
        slots[slot] = -1
    for number in range(count):
        slots[_slot(slots, pairs, pairs[number, 0], pairs[number, 1])] = number
    return slots


@kernel
def _doubled(table: np.ndarray) -> np.ndarray:
    grown = np.empty((2 * len(table), table.shape[1]), table.dtype)
    for row in range(len(table)):
        for column in range(table.shape[1]):
            grown[row, column] = table[row, column]
    return grown


@kernel
def _reaches_final(arcs: Ints, alive: Bools) -> Bools:
    """Spread `alive` backwards. Arcs mostly point to later states, so a few sweeps suffice."""
    changed = True
    while changed:
        changed = False
        for arc in range(len(arcs) - 1, -1, -1):
            if alive[arcs[arc, 1]] and not alive[arcs[arc, 0]]:
                alive[arcs[arc, 0]] = changed = True
    return alive
