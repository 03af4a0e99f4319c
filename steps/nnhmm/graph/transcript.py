"""The graphs of training: every phone sequence (free), and those of a transcript (clamped)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from nnhmm.graph import grammar
from nnhmm.graph.spelling import Phones, Spellings
from nnhmm.io.fst import Fst

# A transcript as choices: at each position, any one of these phone sequences.
Choices = tuple[tuple[Phones, ...], ...]


def choices(words: Sequence[str], spellings: Spellings) -> Choices:
    """Each word's pronunciations, with optional silence before, between and after."""
    pause = [((), (spellings.silence,))] if spellings.silence else []
    spoken = [slot for word in words for slot in (tuple(spellings.of_word[word]), *pause)]
    return (*pause, *spoken)


def ways_said(
    transcript: Choices, phones: Phones, plain: Sequence[int] | None = None
) -> tuple[Phones, ...] | None:
    """The choice at each position that makes `phones`, if there is one.

    Ids with the same `plain` count as alike.
    """

    def heard(ids: Phones) -> Phones:
        return tuple(plain[phone] for phone in ids) if plain else ids

    wanted = heard(phones)
    ways: dict[int, tuple[Phones, ...]] = {0: ()}  # by the number of phones said
    for slot in transcript:
        ways = {
            said + len(choice): (*way, choice)
            for said, way in ways.items()
            for choice in slot
            if heard(choice) == wanted[said : said + len(choice)]
        }
    return ways.get(len(phones))


class PhoneGrammar:
    """A deterministic grammar of phones: the free graph, which gives clamped paths their weight."""

    def __init__(self, fst: Fst) -> None:
        self.fst = fst
        keys = zip(fst.source.tolist(), fst.ilabel.tolist(), strict=True)
        self._arcs = dict(
            zip(keys, zip(fst.target.tolist(), fst.cost.tolist(), strict=True), strict=True)
        )

    @classmethod
    def loop(cls, phones: Sequence[str]) -> "PhoneGrammar":
        return cls(grammar.loop(range(1, len(phones))))

    @classmethod
    def bigram(cls, phones: Sequence[str], sentences: Iterable[Iterable[int]]) -> "PhoneGrammar":
        named = ([phones[phone] for phone in sentence] for sentence in sentences)
        ngrams = grammar.estimate_bigram(named, phones[1:], dense=True)
        return cls(grammar.from_ngrams(ngrams, {p: i for i, p in enumerate(phones) if i}))

    @classmethod
    def pairs(cls, sentences: Iterable[Sequence[int]]) -> "PhoneGrammar":
        """A bigram without smoothing. A piece of an utterance may start and end with any phone."""
        counts: dict[int, Counter[int]] = defaultdict(Counter)
        for sentence in sentences:
            counts[0].update(sentence)
            for first, second in pairwise(sentence):
                counts[first][second] += 1
        arcs = [
            (first, second, second, second, math.log(followers.total() / count))
            for first, followers in counts.items()
            for second, count in sorted(followers.items())
        ]
        return cls(Fst.from_arcs(arcs, np.zeros(max(counts[0]) + 1)))

    def clamp(self, transcript: Choices) -> Fst:
        """The paths of this grammar that the transcript allows, each once and at its own weight.

        So the clamped paths are a subset of the free ones, and P(y|x) cannot exceed 1. Two ways
        to spell the same phones must make one path, hence the subset construction.
        """

        def enter(slot: int) -> set[tuple[int, Phones]]:
            """The places, as (slot, phones still to say), at which a slot can begin."""
            if slot == len(transcript):
                return {(slot, ())}
            places = {(slot, phones) for phones in transcript[slot] if phones}
            return places | enter(slot + 1) if () in transcript[slot] else places

        queue = [(frozenset(enter(0)), self.fst.start)]
        numbers = {queue[0]: 0}
        arcs, final_cost = [], []
        for number, (places, state) in enumerate(queue):
            ends = (len(transcript), ()) in places
            final_cost.append(self.fst.final_cost[state] if ends else np.inf)
            after: dict[int, set[tuple[int, Phones]]] = defaultdict(set)
            for slot, phones in places:
                if phones:
                    after[phones[0]] |= {(slot, phones[1:])} if phones[1:] else enter(slot + 1)
            for phone in sorted(phone for phone in after if (state, phone) in self._arcs):
                target, cost = self._arcs[state, phone]
                key = (frozenset(after[phone]), target)
                if key not in numbers:
                    numbers[key] = len(queue)
                    queue.append(key)
                arcs.append((number, numbers[key], phone, 0, cost))
        return Fst.from_arcs(arcs, final_cost)
