"""Beam search over a graph, for the best path or a lattice."""

import logging
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.errors import InputError
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.lattice import paths
from nnhmm.lattice.paths import TIE, Hypothesis
from nnhmm.runtime import threads
from nnhmm.search.beam import pruning, tokens
from nnhmm.search.beam.determinize import TokenLattice
from nnhmm.search.beam.long_scores import blocks
from nnhmm.search.graph import SearchGraph
from nnhmm.settings import bounded

log = logging.getLogger(__name__)

PRUNE_EVERY = 2**21  # links; pruning more often wastes time on paths whose fate is still open
BYTES_PER_FRAME = 300  # that a lattice may take beyond `max_mem`: 108 MB an hour
NARROWING = 0.7  # what is left of the lattice beam each time a lattice swells
NARROWEST = 0.1  # below this beam, only the best path is kept

Scores = Floats | Iterable[Floats]  # (frames, pdfs), whole or in consecutive blocks of frames
Result = tuple[str, Lattice | None]


@dataclass(frozen=True)
class BeamOptions:
    """The options of Kaldi's decoders, with their defaults."""

    beam: float = bounded(16.0, above=0)
    max_active: int = bounded(2**31 - 1, at_least=1, below=2**63)
    min_active: int = bounded(200, at_least=0)
    lattice_beam: float = bounded(10.0, above=0)
    acoustic_scale: float = bounded(0.1, above=0, below=1e6)
    allow_partial: bool = False
    beam_delta: float = bounded(0.5, above=0)
    determinize_lattice: bool = True
    max_mem: int = 50_000_000  # as in Kaldi, 0 or less sets no limit


class Decoder:
    """Decodes one utterance after another, reusing its memory. Each thread needs its own.

    Where there is no result, a warning that starts with `name` says why.
    """

    def __init__(self, graph: SearchGraph, options: BeamOptions) -> None:
        self.graph, self.options = graph, options
        self._states = np.empty(graph.num_states + 1, np.uint32)
        self._slot = np.zeros(graph.num_states, np.uint32)
        self._queue = np.empty(graph.num_states + 1, np.int32)
        self._heads = np.full(graph.num_levels, -1, np.int32)
        self._cursor = np.zeros(1, tokens.CURSOR)
        self._at = self._cursor[0]
        self._links = np.empty(0, tokens.LINK)
        self._cost = np.empty(0, np.float32)
        self._frames = self._max_links = 0
        self._lattice_beam = 0.0  # of the present utterance; it narrows if the lattice swells

    def best_path(self, loglikes: Scores, name: str = "an utterance") -> Hypothesis | None:
        """The cheapest path that the beam holds."""
        if not self._search(loglikes, TIE, name):
            return None
        return paths.best_path(self._determinize(), acoustic_scale=self.options.acoustic_scale)

    def lattice(self, loglikes: Scores, name: str = "an utterance") -> Lattice | None:
        """The best path of each word sequence that is within the lattice beam of the best."""
        wanted = float(min(max(self.options.lattice_beam, TIE), 1e20))
        if not self._search(loglikes, wanted, name):
            return None
        if self.options.determinize_lattice:
            lattice = self._determinize()
        else:
            lattice = self._token_lattice().undeterminized()
        if self._lattice_beam < wanted:
            log.warning(
                "%s: the lattice swelled, so it was pruned with a beam of %.2g; the best path is "
                "kept, and a higher max-mem keeps more",
                name,
                self._lattice_beam,
            )
        return lattice

    def _search(self, loglikes: Scores, lattice_beam: float, name: str) -> bool:
        """Leave the links that lie within `lattice_beam`; False if there is no path."""
        self._start(lattice_beam)
        parts = iter([loglikes] if isinstance(loglikes, np.ndarray) else loglikes)
        block = next(parts, None)
        while block is not None:
            following = next(parts, None)
            self._advance(*self.graph.check_scores(block, name, self._frames), following is None)
            block = following
        if self._frames == 0:
            log.warning("%s has no frames", name)
            return False
        return self._finish(name)

    def _start(self, lattice_beam: float) -> None:
        at = self._at
        self._frames, self._lattice_beam = 0, lattice_beam
        at["stamp"] += self.graph.num_states + 1  # beyond the slots of the last utterance
        if at["stamp"] > 2**31:
            at["stamp"], self._slot[:] = 1, 0
        at["frontier"], at["tokens"], at["links"] = 0, 1, 0
        self._make_room()
        self._states[0], self._cost[0] = self.graph.start, 0.0
        self._slot[self.graph.start] = at["stamp"]

    def _advance(self, loglikes: Floats, peaks: Floats, is_last: bool) -> None:
        graph, options, at = self.graph, self.options, self._at
        frame = 0 if self._frames or not len(loglikes) else -1
        last_frame = len(loglikes) - 1 if is_last else len(loglikes)
        self._frames += len(loglikes)
        while frame < len(loglikes) and at["frontier"] < at["tokens"]:
            if at["links"] > self._max_links:
                self._prune()
                self._make_room()
            limits = (
                min(options.beam, 1e20), options.beam_delta, self._lattice_beam,
                options.acoustic_scale, min(options.min_active, options.max_active),
                options.max_active, self._max_links,
            )  # fmt: skip
            frame = tokens.advance(
                graph.first, graph.arcs, graph.level, loglikes, peaks, frame, last_frame,
                np.array([limits], tokens.LIMITS), self._cursor, self._cost, self._links,
                self._states, self._slot, self._queue, self._heads,
            )  # fmt: skip

    def _make_room(self) -> None:
        """Set when to prune next, and fit in all that the search can write until then."""
        num_tokens, num_links = self._at["tokens"], self._at["links"]
        self._max_links = num_links + num_links // 4 + PRUNE_EVERY
        # The frame that passes the limit may take every arc, and the end adds final links.
        size = self._max_links + len(self.graph.arcs) + self.graph.num_states + 2
        if size > 2**32 - 2:
            raise InputError("the search outgrew its tables; lower the beam or max-active")
        if size > len(self._links):
            cost, links = self._cost[:num_tokens], self._links[:num_links]
            self._cost = np.empty(size + self._max_links, np.float32)
            self._links = np.empty(size + self._max_links, tokens.LINK)
            self._cost[: len(cost)], self._links[:num_links] = cost, links

    def _finish(self, name: str) -> bool:
        """Link the newest tokens that are final to one last token."""
        at = self._at
        newest = np.arange(at["frontier"], at["tokens"])
        if not len(newest):
            log.warning("%s: every path ends early, in the graph or at a score of -inf", name)
            return False
        final_cost = self.graph.final_cost[self._states[: len(newest)]]
        if final_cost.min() == np.inf:
            if not self.options.allow_partial:
                log.warning("%s: no path reaches a final state; allow-partial keeps the best", name)
                return False
            log.warning("%s: no path reaches a final state; keeping the best partial path", name)
            final_cost[:] = 0.0
        links = self._links[at["links"] : at["links"] + len(newest)]
        links["source"], links["target"], links["arc"] = newest, at["tokens"], pruning.FINAL
        links["arrival"], links["loglike"] = self._cost[newest] + final_cost, final_cost
        self._cost[at["tokens"]] = links["arrival"].min()
        at["frontier"] = at["tokens"]
        at["tokens"] += 1
        at["links"] += len(links)
        self._prune()
        return True

    @property
    def _allowance(self) -> int:
        """The bytes that the links may take, and the lattice as many again."""
        return (
            self.options.max_mem if self.options.max_mem > 0 else 1 << 60
        ) + BYTES_PER_FRAME * self._frames

    def _prune(self) -> None:
        while True:
            extra = np.full(self._at["tokens"], np.inf, np.float32)
            number = extra.view(np.uint32)
            pruning.prune(self._lattice_beam, self._cursor, self._cost, self._links, extra, number)
            if self._at["links"] * self._links.itemsize <= self._allowance or not self._narrow():
                return

    def _narrow(self) -> bool:
        """Lower the lattice beam; False if it is down to a single path already."""
        beam = self._lattice_beam
        self._lattice_beam = NARROWING * min(beam, 100.0) if beam > NARROWEST else 0.0
        return beam > 0.0

    def _determinize(self) -> Lattice:
        while True:
            raw, beam, allowance = self._token_lattice(), self._lattice_beam + TIE, self._allowance
            if not self._lattice_beam:  # the one path that is left must come through
                beam, allowance = np.inf, 1024 * len(raw.first)
            steps = (1 << 26, 1 << 29) if self.options.max_mem <= 0 else ()  # room is taken at once
            for room in (*steps, allowance):
                if lattice := raw.determinized(self.options.acoustic_scale, beam, room):
                    return lattice
            self._narrow()
            self._prune()

    def _token_lattice(self) -> TokenLattice:
        graph, count = self.graph, self._at["tokens"]
        links = self._links[: self._at["links"]]
        number, first = np.full(count, count - 1, np.int32), np.zeros(count + 2, np.int32)
        out = np.empty(len(links), pruning.LATTICE_LINK)
        pruning.sort_links(links, graph.arcs, graph.tid, graph.word, number, first, out)
        return TokenLattice(first[:-1], out)


class Decoders(threading.local):
    """A decoder for each thread that asks."""

    def __init__(self, graph: SearchGraph, options: BeamOptions) -> None:
        self._decoder = Decoder(graph, options)

    def own(self) -> Decoder:
        return self._decoder

    def lattices(self, scores: Iterable[tuple[str, Floats]]) -> Iterator[Result]:
        """That of each utterance, in the order of the input, from all the threads in use."""

        def decode(entry: tuple[str, Floats]) -> Result:
            return entry[0], self.own().lattice(blocks(entry[1]), f"utterance {entry[0]}")

        return threads.stream(decode, scores)
