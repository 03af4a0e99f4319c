"""The best paths of a lattice. Of paths that tie, the one with the lowest word ids comes first."""

import heapq
from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.runtime.jit import kernel

TIE = 2e-4  # costs this close differ by the rounding of float32 only
STOP = -1  # the choice of ending a path at a state, where others are arcs


@dataclass(frozen=True, eq=False)
class Hypothesis:
    words: tuple[int, ...]
    tids: Ints  # one for each frame
    graph_cost: float  # without any word penalty
    acoustic_cost: float  # unscaled


def best_path(lattice: Lattice, *, acoustic_scale: float, word_penalty: float = 0.0) -> Hypothesis:
    """The path with the least graph cost + scale * acoustic cost + penalty * words."""
    search = Completions(lattice, acoustic_scale, word_penalty)
    return along(lattice, search.best_from(lattice.start))


def nbest(
    lattice: Lattice, n: int, *, acoustic_scale: float, word_penalty: float = 0.0
) -> list[Hypothesis]:
    """Up to n paths, best first. In a determinised lattice, their word sequences all differ."""
    search = Completions(lattice, acoustic_scale, word_penalty)
    paths = [search.best_from(lattice.start)]
    # Every other path leaves one found earlier: (its regret, which one, after how many arcs, how).
    detours: list[tuple[float, int, int, int]] = []
    regret, fixed = 0.0, 0

    def follow(detour: tuple[float, int, int, int]) -> Longs:
        _, parent, shared, choice = detour
        rest = () if choice == STOP else (choice, *search.best_from(lattice.target[choice]))
        return np.concatenate((paths[parent][:shared], np.array(rest, np.int64)))

    while len(paths) < n:
        states = (lattice.start, *lattice.target[paths[-1]])
        for place in range(fixed, len(states)):
            for loss, choice in search.alternatives(states[place]):
                heapq.heappush(detours, (regret + loss, len(paths) - 1, place, choice))
        if not detours:
            break
        tied = [heapq.heappop(detours)]
        while detours and detours[0][0] <= tied[0][0] + TIE:
            tied.append(heapq.heappop(detours))
        chosen = min(tied, key=lambda detour: _words(lattice, follow(detour)))
        for detour in tied:
            if detour is not chosen:
                heapq.heappush(detours, detour)
        paths.append(follow(chosen))
        regret, fixed = chosen[0], chosen[2] + 1
    return [along(lattice, arcs) for arcs in paths[:n]]


class Completions:
    """The cheapest way from each state of a topologically sorted lattice to the end."""

    def __init__(self, lattice: Lattice, acoustic_scale: float, word_penalty: float) -> None:
        self.lattice = lattice
        self.arc_cost, self.final_cost = scaled_costs(lattice, acoustic_scale, word_penalty)
        self.cost = self.final_cost.copy()
        self.choice = np.empty(len(self.cost), np.int64)
        _choose(
            lattice.first_arc, lattice.target, lattice.word, self.arc_cost, self.cost, self.choice
        )
        if not (len(self.cost) and lattice.start >= 0 and self.cost[lattice.start] < np.inf):
            raise no_path()

    def best_from(self, state: int) -> Longs:
        """The arcs of the best path from a state."""
        arcs = []
        while (arc := self.choice[state]) != STOP:
            arcs.append(arc)
            state = self.lattice.target[arc]
        return np.array(arcs, np.int64)

    def alternatives(self, state: int) -> list[tuple[float, int]]:
        """The other choices at a state, each after what it costs more than the best."""
        arcs = np.arange(self.lattice.first_arc[state], self.lattice.first_arc[state + 1])
        costs = self.arc_cost[arcs] + self.cost[self.lattice.target[arcs]]
        options = zip(
            (self.final_cost[state], *costs.tolist()), (STOP, *arcs.tolist()), strict=True
        )
        best, taken = self.cost[state], self.choice[state]
        return [(cost - best, arc) for cost, arc in options if arc != taken and cost < np.inf]


def no_path() -> InputError:
    """The error for a lattice that holds nothing."""
    return InputError("the lattice has no path to a final state; decode the utterance again")


def scaled_costs(
    lattice: Lattice, acoustic_scale: float, word_penalty: float = 0.0
) -> tuple[Doubles, Doubles]:
    """One cost for each arc, and one for ending at each state."""
    arcs = _scale(lattice.graph_cost, lattice.acoustic_cost, acoustic_scale)
    if word_penalty:
        arcs += word_penalty * (lattice.word != 0)
    return arcs, _scale(lattice.final_graph_cost, lattice.final_acoustic_cost, acoustic_scale)


def _scale(graph: Floats, acoustic: Floats, scale: float) -> Doubles:
    return graph + np.float64(scale) * acoustic if scale else graph.astype(np.float64)


def along(lattice: Lattice, arcs: Longs) -> Hypothesis:
    """The hypothesis of a path from the start to a final state."""
    last = lattice.target[arcs[-1]] if len(arcs) else lattice.start
    tids = join_ranges(lattice.tids, lattice.first_tid[arcs], lattice.first_tid[arcs + 1])
    tail = lattice.final_tids[lattice.first_final_tid[last] : lattice.first_final_tid[last + 1]]
    return Hypothesis(
        _words(lattice, arcs),
        np.concatenate((tids, tail)),
        sum(lattice.graph_cost[arcs].tolist(), float(lattice.final_graph_cost[last])),
        sum(lattice.acoustic_cost[arcs].tolist(), float(lattice.final_acoustic_cost[last])),
    )


def _words(lattice: Lattice, arcs: Longs) -> tuple[int, ...]:
    return tuple(filter(None, lattice.word[arcs].tolist()))


def join_ranges(values: Ints, begin: np.ndarray, end: np.ndarray) -> Ints:
    """values[begin[0]:end[0]], then values[begin[1]:end[1]], and so on."""
    begin, end = begin.astype(np.int64).ravel(), end.astype(np.int64).ravel()
    joined = np.empty((end - begin).sum(), np.int32)
    _copy_ranges(values, begin, end, joined)
    return joined


@kernel
def _copy_ranges(values: Ints, begin: Longs, end: Longs, out: Ints) -> None:
    count = 0
    for i in range(len(begin)):
        for index in range(begin[i], end[i]):
            out[count] = values[index]
            count += 1


@kernel
def _choose(
    first_arc: Longs, target: Ints, word: Ints, arc_cost: Doubles, cost: Doubles, choice: Longs
) -> None:
    """Turn `cost` from final costs into the least costs to the end, and note the way."""
    for state in range(len(cost) - 1, -1, -1):
        best = cost[state]
        for arc in range(first_arc[state], first_arc[state + 1]):
            if arc_cost[arc] + cost[target[arc]] < best:
                best = arc_cost[arc] + cost[target[arc]]
        chosen = STOP
        if cost[state] > best + TIE:
            for arc in range(first_arc[state], first_arc[state + 1]):
                is_lower = chosen == STOP or word[arc] < word[chosen]
                if is_lower and arc_cost[arc] + cost[target[arc]] <= best + TIE:
                    chosen = arc
        cost[state], choice[state] = best, chosen
