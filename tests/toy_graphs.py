"""Small random graphs, and all their paths by enumeration: the answers that searches must give."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from nnhmm.io.fst import Fst
from nnhmm.search.beam.decoder import BeamOptions, Decoder
from nnhmm.search.graph import SearchGraph

TID_TO_PDF = np.array([-1, 0, 1, 2, 0, 1, 2], np.int32)
SCALE = 0.7
ROUNDING = 5e-4  # covers the costs that searches treat as tied


class Path(NamedTuple):
    words: tuple
    tids: tuple
    graph_cost: float
    acoustic_cost: float

    def cost(self, scale=SCALE, penalty=0.0):
        return self.graph_cost + scale * self.acoustic_cost + penalty * len(self.words)


def random_case(seed, cycles=False):
    """A graph with epsilon arcs, negative costs and dead ends; scores with some -inf."""
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 6)
    rank, arcs = rng.permutation(size), []
    for _ in range(rng.integers(2 * size, 3 * size + 1)):
        source, target = rng.integers(size, size=2)
        epsilon = rng.random() < 0.35 and (cycles or rank[source] < rank[target])
        word = rng.integers(1, 4) if rng.random() < 0.45 else 0
        cost = rng.uniform(0.1 if epsilon and cycles else -1, 3)
        arcs.append((source, target, 0 if epsilon else rng.integers(1, 7), word, cost))
    final_cost = np.where(rng.random(size) < 0.6, rng.uniform(-1, 2, size), np.inf)
    loglikes = rng.normal(-5, 2, (rng.integers(1, 4 if cycles else 6), 3)).astype(np.float32)
    loglikes[rng.random(loglikes.shape) < 0.05] = -np.inf
    return Fst.from_arcs(arcs, final_cost, start=int(rng.integers(size))), loglikes


def cases(count, cycles=False):
    """Graphs, scores and their paths, of which there are some but not too many."""
    for seed in range(count):
        fst, loglikes = random_case(seed, cycles)
        if 0 < len(paths := graph_paths(fst, loglikes)) < 3000:
            yield fst, loglikes, paths


def graph_paths(fst, loglikes):
    """Every path that reads all frames, and passes no state twice between two frames."""

    def walk(state, path, seen):
        frame = len(path.tids)
        if frame == len(loglikes) and fst.final_cost[state] < np.inf:
            yield path._replace(graph_cost=path.graph_cost + float(fst.final_cost[state]))
        for arc in range(fst.first_arc[state], fst.first_arc[state + 1]):
            tid, word, to = int(fst.ilabel[arc]), int(fst.olabel[arc]), int(fst.target[arc])
            words, cost = path.words + (word,) * (word > 0), path.graph_cost + float(fst.cost[arc])
            if not tid and to not in seen:
                yield from walk(to, path._replace(words=words, graph_cost=cost), seen | {to})
            elif tid and frame < len(loglikes) and loglikes[frame, TID_TO_PDF[tid]] > -np.inf:
                acoustic = path.acoustic_cost - float(loglikes[frame, TID_TO_PDF[tid]])
                yield from walk(to, Path(words, (*path.tids, tid), cost, acoustic), {to})

    return list(walk(fst.start, Path((), (), 0.0, 0.0), {fst.start}))


def lattice_paths(lattice):
    def extend(path, word, tids, graph, acoustic):
        return Path(
            path.words + (int(word),) * (int(word) > 0),
            path.tids + tuple(tids.tolist()),
            path.graph_cost + float(graph),
            path.acoustic_cost + float(acoustic),
        )

    def walk(state, path):
        if lattice.final_graph_cost[state] < np.inf:
            tids = lattice.final_tids[slice(*lattice.first_final_tid[state : state + 2])]
            costs = lattice.final_graph_cost[state], lattice.final_acoustic_cost[state]
            yield extend(path, 0, tids, *costs)
        for arc in range(*lattice.first_arc[state : state + 2]):
            tids = lattice.tids[slice(*lattice.first_tid[arc : arc + 2])]
            costs = lattice.graph_cost[arc], lattice.acoustic_cost[arc]
            yield from walk(lattice.target[arc], extend(path, lattice.word[arc], tids, *costs))

    return list(walk(lattice.start, Path((), (), 0.0, 0.0)))


def by_words(paths):
    groups = defaultdict(list)
    for path in paths:
        groups[path.words].append(path)
    return groups


def decoder_for(fst, **options):
    """A decoder that prunes nothing unless it is told to."""
    options = {"beam": 1e4, "lattice_beam": 1e4, "acoustic_scale": SCALE, **options}
    return Decoder(SearchGraph(fst, TID_TO_PDF), BeamOptions(**options))


def word_loop(words):
    """A loop of one-state words, each given as (word, transition-id, cost)."""
    arcs = []
    for state, (word, tid, cost) in enumerate(words, 1):
        arcs += [(0, state, tid, word, cost), (state, state, tid, 0, 0.1), (state, 0, 0, 0, 0.0)]
    return Fst.from_arcs(arcs, [0.0] + [np.inf] * len(words))


def speech(pdfs, margin=20.0):
    """Scores that favour one pdf in each frame."""
    return (margin * (np.eye(3)[list(pdfs)] - 1)).astype(np.float32)


def edit_distance(first, second):
    row = list(range(len(second) + 1))
    for i, word in enumerate(first, 1):
        above, row = row, [i]
        for j, other in enumerate(second, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (word != other)))
    return row[-1]
