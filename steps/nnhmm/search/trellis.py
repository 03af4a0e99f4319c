"""A graph laid out for the exact searches, which visit every arc in every frame."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Bools, Doubles, Indices, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.search.epsilons import order_epsilons


class Arcs(NamedTuple):
    source: Indices
    target: Indices
    pdf: Indices  # among the graph's own columns; their number where an arc reads no frame
    label: Indices
    weight: Doubles


class Fans(NamedTuple):
    """Epsilon arcs in topological order, in runs from one source to consecutive targets.

    A dense bigram has one run for each phone, all to the same targets. The kernels treat a run as
    a vector, and take such runs four at a time.
    """

    source: Indices
    first_target: Indices
    first_weight: Indices  # (fans + 1,)
    in_four: Bools  # the run is one of four in a row that share their targets
    weight: Doubles


class Layout(NamedTuple):
    """What the kernels take. Weights are probabilities or their logs, as the semiring needs."""

    start: int
    emitting: Arcs
    fans: Fans
    word_arcs: Arcs  # those with an output label, a second time
    final: Doubles


class Trellis:
    """A graph whose transition-ids are mapped to the columns of a score matrix."""

    def __init__(self, fst: Fst, tid_to_pdf: Ints) -> None:
        if fst.num_states == 0 or fst.ilabel.max(initial=0) >= len(tid_to_pdf):
            raise InputError("the graph is empty, or has transition-ids that the model lacks")
        self.fst = fst
        self.tid_to_pdf = tid_to_pdf
        self.num_pdfs = int(tid_to_pdf.max()) + 1
        self._source = fst.source
        pdfs = tid_to_pdf[fst.ilabel]
        read = np.bincount(pdfs[fst.ilabel > 0], minlength=self.num_pdfs) > 0
        self.columns: Ints = np.flatnonzero(read).astype(np.int32)  # the kernels see only these
        self._pdf = np.where(fst.ilabel > 0, read.cumsum()[pdfs] - 1, len(self.columns))

    @cached_property
    def logs(self) -> Layout:
        fst = self.fst
        return Layout(
            int(fst.start),
            self._arcs(np.flatnonzero(fst.ilabel), fst.ilabel),
            self._fans(),
            self._arcs(np.flatnonzero(fst.olabel), fst.olabel),
            -fst.final_cost.astype(np.float64),
        )

    @cached_property
    def probabilities(self) -> Layout:
        start, emitting, fans, word_arcs, final = self.logs
        return Layout(
            start,
            emitting._replace(weight=np.exp(emitting.weight)),
            fans._replace(weight=np.exp(fans.weight)),
            word_arcs._replace(weight=np.exp(word_arcs.weight)),
            np.exp(final),
        )

    @cached_property
    def incoming(self) -> tuple[Longs, Arcs]:
        """All arcs sorted by target, and the first of each state's."""
        order = np.argsort(self.fst.target, kind="stable")
        first = np.searchsorted(self.fst.target[order], np.arange(self.fst.num_states + 1))
        return first, self._arcs(order, self.fst.ilabel)

    @cached_property
    def reverse(self) -> "Trellis":
        """The same paths with the same weights, from their last frame to their first."""
        fst, start = self.fst, self.fst.num_states
        arcs = np.column_stack([fst.target, self._source, fst.ilabel, fst.olabel, fst.cost])
        ends = [(start, s, 0, 0, cost) for s, cost in enumerate(fst.final_cost) if cost < np.inf]
        final_cost = np.where(np.arange(start + 1) == fst.start, 0.0, np.inf)
        return Trellis(Fst.from_arcs(np.vstack([arcs, *ends]), final_cost, start), self.tid_to_pdf)

    def _arcs(self, chosen: Longs, labels: Ints) -> Arcs:
        columns = (self._source, self.fst.target, self._pdf, labels)
        source, target, pdf, label = (column[chosen].astype(np.uint32) for column in columns)
        return Arcs(source, target, pdf, label, -self.fst.cost[chosen].astype(np.float64))

    def _fans(self) -> Fans:
        fst = self.fst
        order, level, stuck = order_epsilons(fst)
        if len(stuck):
            raise InputError("the graph has a cycle of epsilon arcs, so its paths cannot be summed")
        source, target = self._source[order], fst.target[order]
        continues = (np.diff(source, prepend=-1) == 0) & (np.diff(target, prepend=0) == 1)
        first = np.flatnonzero(~continues)
        size = np.diff(first, append=len(order))
        by_targets = np.lexsort([size, target[first], level[source[first]]])
        first, size = first[by_targets], size[by_targets]
        first_weight = np.append(0, np.cumsum(size))
        arcs = order[np.repeat(first - first_weight[:-1], size) + np.arange(len(order))]
        return Fans(
            source[first].astype(np.uint32),
            target[first].astype(np.uint32),
            first_weight.astype(np.uint32),
            _in_fours(target[first], size),
            -fst.cost[arcs].astype(np.float64),
        )


def _in_fours(first_target: Ints, size: Longs) -> Bools:
    """Count off fours within each stretch of long runs that share their targets."""
    differs = (np.diff(first_target, prepend=-1) != 0) | (np.diff(size, prepend=0) != 0)
    starts = np.flatnonzero(differs)
    counts = np.diff(starts, append=len(size))
    return (np.arange(len(size)) < np.repeat(starts + counts // 4 * 4, counts)) & (size > 1)
