"""Spell the words of a grammar out in phones."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Longs
from nnhmm.errors import InputError
from nnhmm.graph.positions import with_positions
from nnhmm.io.fst import Fst
from nnhmm.io.fst.layout import offsets, spans
from nnhmm.io.text.lexicon import Dictionary

Phones = tuple[int, ...]
_SILENCE_COST = math.log(2)  # a pause between two words is as likely as none


class Spellings(NamedTuple):
    """A dictionary in a model's phone ids, with the word positions that the model has."""

    of_word: Mapping[str, Mapping[Phones, float]]  # each pronunciation with its cost
    silence: int  # the optional silence, 0 for none

    @classmethod
    def of(cls, dictionary: Dictionary, phones: Sequence[str]) -> "Spellings":
        ids = {phone: number for number, phone in enumerate(phones) if number}
        own = set(dictionary.phones)  # such as X-SAMPA's a_I, which is no a inside a word
        placed_ids = {phone: number for phone, number in ids.items() if phone not in own}
        of_word: dict[str, dict[Phones, float]] = defaultdict(dict)
        for word, pronunciations in dictionary.lexicon.items():
            for pronunciation in pronunciations:
                names = zip(with_positions(pronunciation.phones), pronunciation.phones, strict=True)
                spelling = tuple(
                    placed_ids.get(placed) or ids.get(plain, 0) for placed, plain in names
                )
                if 0 in spelling:
                    lacking = pronunciation.phones[spelling.index(0)]
                    raise InputError(
                        f"the word '{word}' has the phone '{lacking}', which the model lacks; "
                        f"its phones are: {' '.join(ids)}"
                    )
                of_word[word][spelling] = -math.log(pronunciation.probability)
        return cls(dict(of_word), ids.get(dictionary.optional_silence or "", 0))

    def only(self, words: Iterable[str]) -> "Spellings":
        return self._replace(of_word={w: self.of_word[w] for w in words if w in self.of_word})


def with_pause(dictionary: Dictionary) -> Dictionary:
    """For text that does not write its pauses, as the labels of a phone recogniser do."""
    pause = dictionary.optional_silence or next(iter(dictionary.silence_phones), None)
    return replace(dictionary, optional_silence=pause)


def spell(grammar: Fst, words: Sequence[str], spellings: Spellings) -> Fst:
    """A transducer from phones to words, with optional silence around each word.

    The words that leave a grammar state share their prefixes, in a tree whose nodes have charged
    the summed probability of the words ahead. Once a word is certain, the rest of it is shared by
    all ways to its target. The grammar's states keep their numbers.
    """
    endings = _Endings(words, np.unique(grammar.ilabel[grammar.ilabel > 0]), spellings)
    inner, leaves, num_states = _trees(grammar, endings)
    # A tail is an ending on its way to a grammar state: ending * grammar states + that state.
    size = grammar.num_states
    start = endings.pause * size + grammar.start
    tails = _reachable(np.append(leaves.target, start), size, endings)

    def state_of(tail: Longs) -> Longs:
        return np.where(tail < size, tail, num_states + np.searchsorted(tails, tail))

    owner, arc = endings.arcs_of(tails // size)
    onward = state_of(endings.target[arc] * size + tails[owner] % size)
    shared = _Arcs(num_states + owner, onward, endings.phone[arc], 0 * arc, endings.cost[arc])
    arcs = _joined([inner, leaves._replace(target=state_of(leaves.target)), shared])
    final_cost = np.full(num_states + len(tails), np.inf)
    final_cost[:size] = grammar.final_cost
    return Fst.from_columns(*arcs, final_cost=final_cost, start=int(state_of(np.array(start))))


class _Arcs(NamedTuple):
    source: Longs
    target: Longs
    phone: Longs
    word: Longs
    cost: Doubles


def _joined(parts: Sequence[_Arcs]) -> _Arcs:
    return _Arcs(*map(np.concatenate, zip(*parts, strict=True)))


class _Endings:
    """All ways to finish a word and its pause, as a graph in which equal endings are one node.

    Node 0 is the end. The cheapest way from a node to the next pause costs nothing.
    """

    def __init__(self, words: Sequence[str], used: Longs, spellings: Spellings) -> None:
        self._nodes: dict[tuple[tuple[int, int, float], ...], int] = {(): 0}  # by their arcs
        silence = spellings.silence
        self.pause = self._node(*((p, 0, _SILENCE_COST) for p in (0, silence))) if silence else 0
        # By word id: the node of the whole word, and the cost of its likeliest pronunciation.
        self.of_word, self.word_cost = np.zeros(len(words), np.int64), np.zeros(len(words))
        for word in used.tolist():
            self.of_word[word], self.word_cost[word] = self._add(spellings.of_word[words[word]])
        table = np.array([arc for arcs in self._nodes for arc in arcs]).reshape(-1, 3).T
        (self.phone, self.target), self.cost = table[:2].astype(np.int64), table[2]
        self._first = offsets(np.array([len(arcs) for arcs in self._nodes]))

    def arcs_of(self, nodes: Longs) -> tuple[Longs, Longs]:
        """The arcs of all these nodes, after the index of each arc's node among them."""
        first = self._first[nodes]
        fanout = self._first[nodes + 1] - first
        return np.repeat(np.arange(len(nodes)), fanout), spans(first, fanout)

    def _add(self, variants: Mapping[Phones, float]) -> tuple[int, float]:
        least = min(variants.values())
        if len(variants) == 1:
            node = self.pause
            for phone in reversed(*variants):
                node = self._node((phone, node, 0.0))
            return node, least
        rests: dict[int, dict[Phones, float]] = defaultdict(dict)
        for phones, cost in variants.items():
            rests[phones[0] if phones else 0][phones[1:]] = cost - least
        return self._node(*((phone, *self._add(rests[phone])) for phone in sorted(rests))), least

    def _node(self, *arcs: tuple[int, int, float]) -> int:
        """The node with these arcs of (phone, target, cost)."""
        return self._nodes.setdefault(arcs, len(self._nodes))


def _trees(grammar: Fst, endings: _Endings) -> tuple[_Arcs, _Arcs, int]:
    """The arcs within the trees, those from them to tails, and the number of states so far.

    All trees grow together, a phone at a time. A branch is a word that shares its state with
    others: its arc in the grammar, its ending, and the cost that it has yet to pay.
    """
    inner: list[_Arcs] = []
    leaves, num_states = [], grammar.num_states
    arc, state = np.arange(grammar.num_arcs), grammar.source.astype(np.int64)
    ending = endings.of_word[grammar.ilabel]  # backing off is a word with nothing left to say
    cost = grammar.cost + endings.word_cost[grammar.ilabel]

    def leave(chosen: np.ndarray, phone: Longs) -> None:
        tail = ending[chosen] * grammar.num_states + grammar.target[arc[chosen]]
        leaves.append(_Arcs(state[chosen], tail, phone, grammar.ilabel[arc[chosen]], cost[chosen]))

    while not inner or len(arc):
        over = np.flatnonzero(ending <= endings.pause)
        leave(over, np.zeros_like(over))
        going = np.flatnonzero(ending > endings.pause)
        owner, step = endings.arcs_of(ending[going])
        group = state[going[owner]] << 32 | endings.phone[step]
        rows = np.argsort(group, kind="stable")
        branch, step, group = going[owner[rows]], step[rows], group[rows]
        arc, state, cost = arc[branch], state[branch], cost[branch] + endings.cost[step]
        ending, phone = endings.target[step], endings.phone[step]
        first = (np.diff(group, prepend=-1) > 0) | (phone == 0)
        alone = first & np.append(first[1:], True)
        leave(alone, phone[alone])
        arc, state, ending, phone, cost, first = (
            column[~alone] for column in (arc, state, ending, phone, cost, first)
        )
        heads, node = np.flatnonzero(first), np.cumsum(first) - 1
        paid = -np.logaddexp.reduceat(-cost, heads)
        nodes = num_states + np.arange(len(heads))
        inner.append(_Arcs(state[heads], nodes, phone[heads], 0 * heads, paid))
        state, cost, num_states = nodes[node], cost - paid[node], num_states + len(heads)
    return _joined(inner), _joined(leaves), num_states


def _reachable(tails: Longs, size: int, endings: _Endings) -> Longs:
    """These tails and all that follow them, sorted, short of the grammar's own states."""
    found = [tails[:0]]
    while len(tails := np.unique(tails[tails >= size])):
        found.append(tails)
        owner, arc = endings.arcs_of(tails // size)
        tails = endings.target[arc] * size + tails[owner] % size
    return np.unique(np.concatenate(found))
