"""A decoding graph, checked once and laid out for the searches."""

from functools import cached_property

import numpy as np

from nnhmm.arrays import Floats, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.search.epsilons import order_epsilons, unroll_epsilon_cycles

MAX_SIZE = 2**29  # states or arcs; leaves the 32-bit indices of tokens and links room to grow

# All that a search reads of an arc, side by side. Unsigned indices spare numba's test for wrapping.
ARC = np.dtype([("target", "u4"), ("pdf", "u4"), ("cost", "f4")], align=True)


class SearchGraph:
    """Transition-ids in, words out. It is never changed, so threads can share it.

    State s owns the emitting arcs first[2s]:first[2s + 1] and the epsilon arcs
    first[2s + 1]:first[2s + 2], both cheapest first. An epsilon arc leads to a higher `level`.
    """

    def __init__(self, fst: Fst, tid_to_pdf: Ints, *, name: str = "the graph") -> None:
        _check(fst, len(tid_to_pdf) - 1, name)
        level, stuck = order_epsilons(fst)[1:]
        if len(stuck):
            fst = unroll_epsilon_cycles(fst, stuck, name)
            level = order_epsilons(fst).level
        group = 2 * fst.source + (fst.ilabel == 0)
        order = _sort_by_cost(group, fst.cost)
        self.start = int(fst.start)
        self.first = np.zeros(2 * fst.num_states + 1, np.uint32)
        self.first[1:] = np.bincount(group, minlength=2 * fst.num_states).cumsum()
        self.tid: Ints = fst.ilabel[order].astype(np.int32, copy=False)
        self.word: Ints = fst.olabel[order].astype(np.int32, copy=False)
        self.arcs = np.empty(fst.num_arcs, ARC)
        self.arcs["target"] = fst.target[order]
        self.arcs["pdf"] = np.maximum(tid_to_pdf, 0)[self.tid]
        self.arcs["cost"] = fst.cost[order]
        self.final_cost: Floats = np.array(fst.final_cost, np.float32)
        self.level = level
        self.num_levels = int(level.max()) + 1
        self.num_pdfs = int(np.max(tid_to_pdf)) + 1

    @property
    def num_states(self) -> int:
        return len(self.final_cost)

    @cached_property
    def fan_in(self) -> int:
        """The most arcs that lead to one state."""
        return int(np.bincount(self.arcs["target"]).max(initial=1))

    def check_scores(
        self, loglikes: Floats, name: str, first_frame: int = 0
    ) -> tuple[Floats, Floats]:
        """The scores (frames, pdfs) as kernels take them, and the highest of each frame."""
        scores = np.require(loglikes, np.float32, ["C", "A"])
        if scores.ndim != 2 or (len(scores) and scores.shape[1] != self.num_pdfs):
            raise InputError(
                f"{name}: the scores have the shape {scores.shape}, but the model has "
                f"{self.num_pdfs} pdfs; use the model that these scores were computed for"
            )
        peaks = scores.max(axis=1, initial=np.finfo(np.float32).min)
        if not np.isfinite(peaks).all():
            frame = int(np.isfinite(peaks).argmin())
            raise InputError(
                f"{name}: frame {first_frame + frame} has a score of "
                f"{'NaN' if np.isnan(peaks[frame]) else '+inf'}; check the model and its features"
            )
        scores = scores.view()
        scores.flags.writeable = False  # else numba compiles once for each kind of array
        return scores, peaks


def _check(fst: Fst, num_tids: int, name: str) -> None:
    if not 0 <= fst.start < fst.num_states:
        raise InputError(f"{name} has no start state; build it again")
    if max(fst.num_states, fst.num_arcs) > MAX_SIZE:
        raise InputError(f"{name} has over {MAX_SIZE} states or arcs; prune its language model")
    damaged = "the file is damaged, build it again"
    for what, values, highest, cure in (
        ("target state", fst.target, fst.num_states - 1, damaged),
        ("transition-id", fst.ilabel, num_tids, "use the model that the graph was built with"),
        ("word", fst.olabel, 2**31 - 1, damaged),
    ):
        if len(values) and (values.min() < 0 or values.max() > highest):
            arc = np.argmax((values < 0) | (values > highest))
            raise InputError(
                f"{name}: an arc of state {fst.source[arc]} has the {what} {values[arc]}, "
                f"expected 0 to {highest}; {cure}"
            )
    for costs in (fst.cost, fst.final_cost):
        if not costs.min(initial=np.inf) > -np.inf:
            raise InputError(f"{name} has a cost of NaN or -inf; {damaged}")


def _sort_by_cost(group: Ints, cost: Floats) -> Longs:
    """The order of `np.lexsort((cost, group))`, several times as fast through one integer key."""
    bits = np.asarray(cost, np.float32).view(np.int32)
    key = group.astype(np.int64)
    key <<= 32
    key += np.where(bits < 0, bits ^ 0x7FFFFFFF, bits)
    return np.argsort(key, kind="stable")
