"""Spell the words of a grammar out in phones."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nnhmm.errors import InputError
from nnhmm.graph.positions import with_positions
from nnhmm.io.fst import Fst
from nnhmm.io.lexicon import Dictionary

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
                if missing := [phone for phone in pronunciation.phones if phone not in ids]:
                    raise InputError(
                        f"the word '{word}' has the phone '{missing[0]}', which the model lacks; "
                        f"its phones are: {' '.join(ids)}"
                    )
                names = zip(with_positions(pronunciation.phones), pronunciation.phones, strict=True)
                spelling = tuple(placed_ids.get(placed, ids[plain]) for placed, plain in names)
                of_word[word][spelling] = -math.log(pronunciation.probability)
        return cls(dict(of_word), ids.get(dictionary.optional_silence or "", 0))


class _Branch(NamedTuple):
    phones: Phones
    word: int
    cost: float
    target: int


def spell(grammar: Fst, words: Sequence[str], spellings: Spellings) -> Fst:
    """A transducer from phones to words, with optional silence around each word.

    The words that leave a grammar state share their prefixes, in a tree that charges each cost as
    early as it can. Once a word is certain, the rest of it is shared by all ways to its target.
    """
    builder = _Builder(grammar.num_states, spellings.silence)
    word_of, cost_of, target_of = (
        a.tolist() for a in (grammar.ilabel, grammar.cost, grammar.target)
    )
    for state in range(grammar.num_states):
        branches = []
        for arc in range(grammar.first_arc[state], grammar.first_arc[state + 1]):
            word, cost, target = word_of[arc], cost_of[arc], target_of[arc]
            if word == 0:
                builder.arcs.append((state, target, 0, 0, cost))
            else:
                for phones, own_cost in spellings.of_word[words[word]].items():
                    branches.append(_Branch(phones, word, cost + own_cost, target))
        builder.tree(state, branches, depth=0, paid=0.0)
    start = builder.tail((), grammar.start)
    final_cost = np.full(builder.num_states, np.inf)
    final_cost[: grammar.num_states] = grammar.final_cost
    return Fst.from_arcs(builder.arcs, final_cost, start)


class _Builder:
    """Adds states after those of the grammar, which keep their numbers."""

    def __init__(self, num_states: int, silence: int) -> None:
        self.num_states = num_states
        self.silence = silence
        self.arcs: list[tuple[int, int, int, int, float]] = []
        self._tails: dict[tuple[Phones, int], int] = {}

    def tree(self, state: int, branches: list[_Branch], depth: int, paid: float) -> None:
        by_phone = defaultdict(list)
        for branch in branches:
            by_phone[branch.phones[depth] if depth < len(branch.phones) else 0].append(branch)
        for phone, group in sorted(by_phone.items()):
            if phone and len(group) > 1:
                node, cheapest = self._new_state(), min(branch.cost for branch in group)
                self.arcs.append((state, node, phone, 0, cheapest - paid))
                self.tree(node, group, depth + 1, cheapest)
                continue
            for phones, word, cost, target in group:
                rest = self.tail(phones[depth + 1 :], target)
                self.arcs.append((state, rest, phone, word, cost - paid))

    def tail(self, phones: Phones, target: int) -> int:
        """The state from which `phones`, and perhaps a silence, lead to `target`."""
        if not phones and not self.silence:
            return target
        if (state := self._tails.get((phones, target))) is None:
            state = self._tails[phones, target] = self._new_state()
            if phones:
                self.arcs.append((state, self.tail(phones[1:], target), phones[0], 0, 0.0))
            else:
                self.arcs += [(state, target, p, 0, _SILENCE_COST) for p in (0, self.silence)]
        return state

    def _new_state(self) -> int:
        self.num_states += 1
        return self.num_states - 1
