"""A system's default search over one utterance: its best sentences, and how sure it is of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nnhmm.arrays import Doubles, Floats
from nnhmm.decode.searches import best_words
from nnhmm.decode.settings import Decoding, Weights
from nnhmm.decode.syllables import Candidates, SyllableWeights
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.hmm import Hmm
from nnhmm.io.lattice import Lattice
from nnhmm.search.beam import BeamOptions, Decoder
from nnhmm.search.ctm import AlignLexicon, TimedWord, timed_words
from nnhmm.search.forward_backward import fits, word_scores
from nnhmm.search.full_sum import full_sum_nbest
from nnhmm.search.graph import SearchGraph
from nnhmm.search.paths import Hypothesis, nbest
from nnhmm.search.posteriors import Posteriors
from nnhmm.search.trellis import Trellis

Ranked = list[tuple[tuple[int, ...], float]]  # word ids with their log score, best first

# Frames are not independent, so the scale that finds the best words is too sure of them.
# Confidences use this share of it, chosen on dev sets by tests/bench/transcribe.py.
DOUBT = 0.5


@dataclass
class Search:
    hmm: Hmm
    graph: DecodingGraph
    isolated: bool
    settings: Decoding
    weights: Weights
    initials: tuple[str, ...]  # the phones that start a syllable
    syllable_weights: SyllableWeights

    def ranked(self, loglikes: Floats, n: int, name: str) -> Ranked:
        """Up to n sentences. Warnings start with `name`."""
        if self.settings.searches[0] == "syllables" and self.initials and self.isolated:
            return self._syllables(loglikes, name)[:n]
        if self._is_exact(loglikes):
            scores = self._word_scores(loglikes)
            return [((word,), float(scores[word])) for word in best_words(scores, n)]
        if self.settings.searches[0] == "forward":
            kept, options = (
                max(n, self.settings.hypotheses),
                self.settings.full_sum_options(self.weights),
            )
            return full_sum_nbest(self._search_graph, loglikes, n=kept, name=name, **options)[:n]
        lattice = self._decoder.lattice(loglikes, name)
        paths = nbest(lattice, n, **self.weights._asdict()) if lattice else []
        return [(path.words, -self._cost(path)) for path in paths]

    def confidences(
        self, loglikes: Floats, words: Sequence[int], starts: Sequence[int], name: str
    ) -> Doubles:
        """The posterior probability of each word, which starts at that frame."""
        if self._is_exact(loglikes):
            scores = DOUBT * self._word_scores(loglikes)
            return np.exp(scores - np.logaddexp.reduce(scores))[list(words)]
        if (lattice := self._doubtful_lattice(loglikes, name)) is None:
            return np.zeros(len(words))
        return Posteriors(lattice, **self._doubtful_weights).confidences(words, starts)

    def best_path_words(
        self, loglikes: Floats, lexicon: AlignLexicon, name: str
    ) -> list[TimedWord]:
        """Times and confidences from the lattice alone, for a graph that we cannot compile."""
        if (lattice := self._doubtful_lattice(loglikes, name)) is None:
            return []
        return timed_words(lattice, self.hmm.transitions, lexicon, **self._doubtful_weights)

    def _syllables(self, loglikes: Floats, name: str) -> Ranked:
        """The best paths change places by the syllable score, and the places keep their scores."""
        if (lattice := self._decoder.lattice(loglikes, name)) is None:
            return []
        scale = self.weights.acoustic_scale
        candidates = Candidates.of(lattice, loglikes, self.hmm, self.initials, scale)
        scores = scale * (candidates.graph_scores + candidates.frame_scores.sum(axis=1))
        return list(zip(candidates.ranked(self.syllable_weights), scores.tolist(), strict=True))

    def _doubtful_lattice(self, loglikes: Floats, name: str) -> Lattice | None:
        if (lattice := self._decoder.lattice(loglikes, name)) is None:
            return None
        graph_cost, final_cost = DOUBT * lattice.graph_cost, DOUBT * lattice.final_graph_cost
        return replace(lattice, graph_cost=graph_cost, final_graph_cost=final_cost)

    @property
    def _doubtful_weights(self) -> dict[str, float]:
        return {name: DOUBT * weight for name, weight in self.weights._asdict().items()}

    def _is_exact(self, loglikes: Floats) -> bool:
        return self.isolated and fits(self._trellis, len(loglikes))

    def _word_scores(self, loglikes: Floats) -> Doubles:
        scaled = loglikes * np.float32(self.weights.acoustic_scale)
        viterbi = self.settings.searches[0] != "forward"
        return word_scores(self._trellis, scaled, len(self.graph.words), best_path=viterbi)

    def _cost(self, path: Hypothesis) -> float:
        scale, penalty = self.weights
        return path.graph_cost + scale * path.acoustic_cost + penalty * len(path.words)

    @cached_property
    def _trellis(self) -> Trellis:
        return Trellis(self.graph.fst, self.hmm.transitions.pdf)

    @cached_property
    def _search_graph(self) -> SearchGraph:
        return SearchGraph(self.graph.fst, self.hmm.transitions.pdf)

    @cached_property
    def _decoder(self) -> Decoder:
        names = ("acoustic_scale", "beam", "lattice_beam", "max_active")
        options = {name: getattr(self.settings, name) for name in names}
        return Decoder(self._search_graph, BeamOptions(**options, allow_partial=True))
