"""Give the paths of a lattice the costs of another n-gram model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from nnhmm.arrays import Ints, Longs
from nnhmm.io.fst import Fst
from nnhmm.io.fst.layout import offsets
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.lattice.backoff import BackoffGrammar
from nnhmm.lattice.paths import join_ranges

Scored = tuple[tuple[int, ...], float]


@dataclass(frozen=True)
class Rescorer:
    """Adds to a path's graph cost that of its words under each grammar, times a scale."""

    steps: Sequence[tuple[BackoffGrammar, float]] = ()

    @classmethod
    def of(cls, whole: Fst | None, searched: Fst | None) -> Self:
        """For the lattices of a graph. Without a searched grammar, they stay as they are."""
        if whole is None or searched is None:
            return cls()
        return cls(
            [(BackoffGrammar(searched, as_searched=True), -1.0), (BackoffGrammar(whole), 1.0)]
        )

    def __call__(self, lattice: Lattice | None) -> Lattice | None:
        """None where no path is left, for a grammar lacks some word of each."""
        for grammar, scale in self.steps:
            lattice = _add(lattice, grammar, scale) if lattice and lattice.start >= 0 else None
        return lattice

    def ranked(self, sentences: list[Scored]) -> list[Scored]:
        """For a search that makes no lattice: its sentences with new log scores, best first."""
        for grammar, scale in self.steps:
            costs = ((words, score, sum(grammar.costs(words))) for words, score in sentences)
            rescored = [(words, s - scale * cost) for words, s, cost in costs if cost < np.inf]
            sentences = sorted(rescored, key=lambda sentence: -round(sentence[1], 3))  # ties stay
        return sentences


def _add(lattice: Lattice, grammar: BackoffGrammar, scale: float) -> Lattice | None:
    new = grammar.expand(lattice.first_arc, lattice.word, lattice.target, lattice.start)
    final = np.isfinite(new.final_cost + lattice.final_graph_cost[new.state])
    if not final.any():
        return None
    final_cost = np.full((2, len(final)), np.inf, np.float32)
    final_cost[0, final] = (
        lattice.final_graph_cost[new.state[final]] + scale * new.final_cost[final]
    )
    final_cost[1, final] = lattice.final_acoustic_cost[new.state[final]]
    first_tid, tids = _copies(lattice.first_tid, lattice.tids, new.arc)
    first_final_tid, final_tids = _copies(lattice.first_final_tid, lattice.final_tids, new.state)
    return Lattice(
        start=0,
        first_arc=np.searchsorted(new.source, np.arange(len(final) + 1)),
        word=lattice.word[new.arc],
        target=new.target,
        graph_cost=(lattice.graph_cost[new.arc] + scale * new.cost).astype(np.float32),
        acoustic_cost=lattice.acoustic_cost[new.arc],
        first_tid=first_tid,
        tids=tids,
        final_graph_cost=final_cost[0],
        final_acoustic_cost=final_cost[1],
        first_final_tid=first_final_tid,
        final_tids=final_tids,
    )


def _copies(first: Longs, tids: Ints, owners: Ints) -> tuple[Longs, Ints]:
    begin, end = first[owners], first[owners + 1]
    return offsets(end - begin), join_ranges(tids, begin, end)
