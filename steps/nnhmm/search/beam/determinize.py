"""From the links that a search leaves to a compact lattice."""

from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Ints, Records
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.lattice.paths import join_ranges
from nnhmm.search.beam import subsets
from nnhmm.search.beam.pruning import END

RING = 2**21  # paths that can be in use at once: 84 MB


@dataclass(frozen=True, eq=False)
class TokenLattice:
    """Tokens in topological order. Every path leads from the first to the last, by an END link."""

    first: Ints  # (tokens + 1,): token t owns the links first[t]:first[t + 1]
    links: Records  # of pruning.LATTICE_LINK

    def undeterminized(self) -> Lattice:
        """A state for each token and an arc for each link."""
        links, emits = self.links, self.links["tid"] != 0
        source = np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))
        end = emits.cumsum()[:, None]
        return _assemble(links, source, links["tid"][emits], end - emits[:, None], end)

    def determinized(self, scale: float, beam: float, max_bytes: int) -> Lattice | None:
        """The best path of each word sequence within `beam`; None if it outgrows `max_bytes`.

        That also bounds the time: no more links are visited than bytes are allowed.
        """
        num_tokens = len(self.first) - 1
        # Memory that is never written costs nothing, so each array may take the whole allowance.
        max_bytes = min(int(max_bytes), 2**32)
        sets = np.empty(max_bytes // 128 + 1, subsets.SUBSET)
        steps = np.empty(max_bytes // 128, subsets.STEP)
        tids = np.empty(max_bytes // 4, np.int32)
        ring = RING
        if len(self.links) < num_tokens:  # a single path must fit, however long its words are
            ring = 2 ** (num_tokens + 1).bit_length()
        used = np.zeros(1, subsets.USED)
        if not subsets.construct(
            self.first, self.links, float(scale), float(beam), max_bytes, used,
            np.empty(ring, subsets.PATH), np.empty(ring, np.int64), sets, steps, tids,
            np.empty(num_tokens), np.full(2 * num_tokens, -1, np.int32),
            np.full(num_tokens, -1), np.empty(len(self.links) + 1, np.int64),
        ):  # fmt: skip
            return None
        # An arc is a step that reads a word, and the step out of the entry that this leads to.
        steps, result = steps[: used["steps"][0]], sets["result"]
        arcs = steps[steps["word"] != 0]
        onward = steps[result[arcs["target"]]]
        begin, end = (np.column_stack((arcs[side], onward[side])) for side in ("begin", "end"))
        if (end - begin).sum() > len(tids):
            return None
        if END not in arcs["word"]:  # the costs are so huge that rounding is wider than the beam
            return None
        arcs["target"] = result[onward["target"]]
        arcs["graph"] += onward["graph"]
        arcs["acoustic"] += onward["acoustic"]
        return _assemble(arcs, result[arcs["source"]], tids, begin, end)


def _assemble(
    arcs: Records, source: np.ndarray, tids: Ints, begin: np.ndarray, end: np.ndarray
) -> Lattice:
    """Arcs sorted by source, each with the ranges begin:end (arcs, ranges) of `tids`.

    Those with the word END lead to the last state, which is dropped: they become final weights.
    """
    final, lengths = arcs["word"] == END, (end - begin).sum(axis=1)
    inner = ~final
    num_states = int(arcs["target"].max())
    final_costs = np.full((2, num_states), np.inf, np.float32)
    final_costs[:, source[final]] = arcs["graph"][final], arcs["acoustic"][final]
    final_lengths = np.zeros(num_states + 1, np.int64)
    final_lengths[source[final] + 1] = lengths[final]
    return Lattice(
        start=0,
        first_arc=np.searchsorted(source[inner], np.arange(num_states + 1)),
        word=arcs["word"][inner],
        target=arcs["target"][inner],
        graph_cost=arcs["graph"][inner],
        acoustic_cost=arcs["acoustic"][inner],
        first_tid=np.concatenate(([0], lengths[inner].cumsum())),
        tids=join_ranges(tids, begin[inner], end[inner]),
        final_graph_cost=final_costs[0],
        final_acoustic_cost=final_costs[1],
        first_final_tid=final_lengths.cumsum(),
        final_tids=join_ranges(tids, begin[final], end[final]),
    )
