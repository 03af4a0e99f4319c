"""A weighted transducer as flat arrays."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from nnhmm.arrays import Floats, Ints, Longs


@dataclass(frozen=True, eq=False)
class Automaton:
    """What graphs and lattices share: states, and arcs that are sorted by their source state."""

    start: int  # -1 when there are no states
    first_arc: Longs  # (states + 1,): state s owns the arcs first_arc[s]:first_arc[s + 1]

    @property
    def num_states(self) -> int:
        return len(self.first_arc) - 1

    @property
    def num_arcs(self) -> int:
        return int(self.first_arc[-1])

    @property
    def source(self) -> Ints:
        """The state that each arc leaves."""
        return np.repeat(np.arange(self.num_states, dtype=np.int32), np.diff(self.first_arc))


@dataclass(frozen=True, eq=False)
class Fst(Automaton):
    """Label 0 is epsilon, and a cost is a negative natural log."""

    ilabel: Ints  # (arcs,)
    olabel: Ints
    cost: Floats
    target: Ints
    final_cost: Floats  # (states,), +inf where a state is not final

    @classmethod
    def from_arcs(cls, arcs: ArrayLike, final_cost: ArrayLike, start: int = 0) -> Self:
        """Build from rows of (source, target, ilabel, olabel, cost), in any order."""
        table = np.asarray(arcs, np.float64).reshape(-1, 5)
        return cls.from_columns(*table.T, final_cost=final_cost, start=start)

    @classmethod
    def from_columns(cls, *columns: np.ndarray, final_cost: ArrayLike, start: int = 0) -> Self:
        """Build from an array for each of those five. A state's arcs keep their order."""
        source, *labels, cost = columns
        rows, finals = np.argsort(source, kind="stable"), np.asarray(final_cost, np.float32)
        first_arc = np.searchsorted(source[rows], np.arange(len(finals) + 1)).astype(np.int64)
        target, ilabel, olabel = (column.astype(np.int32)[rows] for column in labels)
        return cls(start, first_arc, ilabel, olabel, cost.astype(np.float32)[rows], target, finals)
