"""Full-sum N-best search (Schwartz and Chow, 1990): paths with the same words are added up."""

import logging

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.lattice.paths import TIE
from nnhmm.search import sums
from nnhmm.search.graph import SearchGraph

log = logging.getLogger(__name__)

COLLECT_EVERY = 2**20  # word histories made before the dead ones are dropped


def full_sum_nbest(
    graph: SearchGraph,
    loglikes: Floats,
    *,
    n: int,
    beam: float,
    acoustic_scale: float,
    word_penalty: float = 0.0,
    max_active: int = 2**31 - 1,
    name: str = "an utterance",
) -> list[tuple[tuple[int, ...], float]]:
    """Up to n word sequences, best first, each with the log of the summed score of its paths.

    A state keeps its n best sequences, as far as they are within `beam` of the frame's best. With
    both large enough, the sums are exact. The beam narrows while more than `max_active` states are
    active. The list is empty, with a warning, if there is no path.
    """
    if n < 1 or not beam > 0 or not acoustic_scale > 0:
        raise ValueError(f"n, beam and scale are {n}, {beam}, {acoustic_scale}, expected positive")
    scores, _ = graph.check_scores(loglikes, name)
    search = _Search(graph, n)
    search.at["beam"] = beam = min(beam, 1e30)
    options = np.array([(n, max_active, beam, acoustic_scale, word_penalty)], sums.OPTIONS)
    frame = -1
    while frame < len(scores) and search.at["active"]:
        search.make_room()
        frame = sums.advance(
            graph.first, graph.arcs, graph.word, graph.level, scores, frame, options,
            search.cursor, search.active, search.hypotheses, search.histories, search.arrivals,
            search.waiting, search.heads, search.merged, search.table,
        )  # fmt: skip
    if not search.at["active"]:
        log.warning("%s: every path ends early, in the graph or at a score of -inf", name)
        return []
    active = search.active[search.at["side"], : search.at["active"]]
    final_cost = graph.final_cost[active["state"]]
    if final_cost.min() == np.inf:
        log.warning("%s: no path reaches a final state; keeping the best partial paths", name)
        final_cost[:] = 0.0
    return search.best(active, final_cost, n)


class _Search:
    """The tables of one search; `sums` describes them."""

    def __init__(self, graph: SearchGraph, n: int) -> None:
        self.per_frame = n * graph.num_states  # the most hypotheses, and so new histories
        self.cursor = np.zeros(1, sums.CURSOR)
        self.at = self.cursor[0]
        self.active = np.empty((2, graph.num_states), sums.ACTIVE)
        self.hypotheses = np.empty(2 * self.per_frame + 1, sums.HYPOTHESIS)
        self.histories = np.zeros(1, sums.HISTORY)
        self.arrivals = np.empty(len(graph.arcs) + 2, sums.ARRIVAL)
        self.waiting = np.zeros(graph.num_states, sums.WAITING)
        self.heads = np.full(graph.num_levels, -1, np.int32)
        self.merged = np.empty(n * graph.fan_in + 1, sums.HYPOTHESIS)
        self.table = np.empty(16 + 4 * len(self.merged), np.int32)
        self.hypotheses[-1] = (0, 1.0, 0, 0, 0)  # no words yet
        self.active[0, 0] = (0.0, graph.start, 2 * self.per_frame, 2 * self.per_frame + 1)
        self.at["active"] = self.at["histories"] = 1

    def make_room(self) -> None:
        """Drop the histories that no hypothesis leads back to, and fit in more."""
        at = self.at
        active = self.active[at["side"], : at["active"]]
        number = np.zeros(at["histories"], np.int32)
        count = at["histories"] = sums.collect(active, self.hypotheses, self.histories, number)
        at["limit"] = 2 * count + COLLECT_EVERY
        if at["limit"] + self.per_frame > len(self.histories):
            kept = self.histories[:count]
            self.histories = np.empty(2 * at["limit"] + self.per_frame, sums.HISTORY)
            self.histories[:count] = kept

    def best(
        self, active: np.ndarray, final_cost: Floats, n: int
    ) -> list[tuple[tuple[int, ...], float]]:
        """Add up each word sequence over the final states."""
        score: dict[int, float] = {}
        history = {}
        final = final_cost < np.inf
        for state, cost in zip(active[final], final_cost[final].tolist(), strict=True):
            for key, weight, node, *_ in self.hypotheses[state["begin"] : state["end"]].tolist():
                more = np.log(weight) - state["cost"] - cost
                score[key], history[key] = float(np.logaddexp(score.get(key, -np.inf), more)), node
        keys = sorted(score, key=score.__getitem__, reverse=True)
        lowest = score[keys[:n][-1]] - TIE
        ranked, leader = [], np.inf
        for key in (key for key in keys if score[key] >= lowest):
            leader = score[key] if score[key] < leader - TIE else leader  # ties share their leader
            ranked.append((-leader, self._words(history[key]), score[key]))
        return [(words, total) for _, words, total in sorted(ranked)[:n]]

    def _words(self, node: int) -> tuple[int, ...]:
        words = []
        while node:
            node, word = self.histories[node].tolist()
            words.append(word)
        return tuple(reversed(words))
