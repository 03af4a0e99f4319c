"""The searches for the words of an utterance, which the pipeline and `nnhmm transcribe` share."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Floats
from nnhmm.corpus.info import CorpusInfo
from nnhmm.decode.settings import Decoding, Search
from nnhmm.decode.syllables import Candidates
from nnhmm.decode.weights import SyllableWeights, Weights
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.hmm import Hmm
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.lattice.paths import Hypothesis, nbest
from nnhmm.lattice.rescoring import Rescorer
from nnhmm.search.beam.decoder import BeamOptions, Decoder
from nnhmm.search.forward_backward import fits, word_scores
from nnhmm.search.full_sum import full_sum_nbest
from nnhmm.search.graph import SearchGraph
from nnhmm.search.trellis import Trellis

log = logging.getLogger(__name__)

Ranked = list[tuple[tuple[int, ...], float]]  # word ids with their log score, best first


class Evidence(NamedTuple):
    name: str  # starts every warning
    loglikes: Floats
    lattice: Callable[[], Lattice | None]  # read or decoded only if a search asks for it


@dataclass
class Searcher:
    """A system's graph and weights. Each thread needs its own."""

    hmm: Hmm
    graph: DecodingGraph
    info: CorpusInfo
    settings: Decoding
    weights: Weights

    def evidence(self, name: str, loglikes: Floats) -> Evidence:
        """With the lattice that the pipeline's answers come from, made on demand."""
        lattice = cache(lambda: self._rescorer(self._decoder.lattice(loglikes, name)))
        return Evidence(name, loglikes, lattice)

    def ranked(self, search: Search, evidence: Evidence, n: int) -> Ranked:
        """Up to n sentences by `viterbi`, `forward` or `syllables`; none if there is no path."""
        if self.weighs_syllables(search):
            return self._by_syllable_score(evidence)[:n]
        if self.is_exact(evidence):
            return best_words(self.word_scores(search, evidence), n)
        if search == "forward":
            return self._by_full_sum(evidence, max(n, self.settings.hypotheses))[:n]
        return [(path.words, -self._cost(path)) for path in self.best_paths(evidence, n)]

    def best_paths(self, evidence: Evidence, n: int) -> list[Hypothesis]:
        lattice = evidence.lattice()
        return nbest(lattice, n, **self.weights.of_paths) if lattice else []

    def word_scores(self, search: Search, evidence: Evidence) -> Doubles:
        """Of every isolated word, with no pruning: the sum of its paths, or else the best one."""
        scaled, num_words = self.scaled(search, evidence), len(self.graph.words)
        scores = word_scores(self.trellis, scaled, num_words, best_path=search != "forward")
        if scores.max() == -np.inf:
            log.warning("%s: no word fits its %d frames", evidence.name, len(scaled))
        return scores

    def is_exact(self, evidence: Evidence) -> bool:
        """Whether `word_scores` can rank this utterance's words."""
        return self.isolated and fits(self.trellis, len(evidence.loglikes))

    def weighs_syllables(self, search: Search) -> bool:
        """Elsewhere than on isolated syllables, the search `syllables` is Viterbi's."""
        return search == "syllables" and self.isolated and bool(self.info.initials)

    def scaled(self, search: Search, evidence: Evidence) -> Floats:
        scale = self.settings.weights_of(search, self.weights).acoustic_scale
        return evidence.loglikes * np.float32(scale)

    def words(self, ids: Iterable[int]) -> list[str]:
        return [self.graph.words[i] for i in ids]

    @property
    def isolated(self) -> bool:
        return self.info.grammar == "isolated"

    @cached_property
    def trellis(self) -> Trellis:
        return Trellis(self.graph.fst, self.hmm.transitions.pdf)

    @cached_property
    def _search_graph(self) -> SearchGraph:
        return SearchGraph(self.graph.fst, self.hmm.transitions.pdf)

    @cached_property
    def _decoder(self) -> Decoder:
        options = self.settings.with_lattice_scale(self.weights.lattice_scale).beam_options
        return Decoder(self._search_graph, BeamOptions(**options, allow_partial=True))

    @cached_property
    def _rescorer(self) -> Rescorer:
        return Rescorer.of(self.graph.grammar, self.graph.searched)

    def _by_full_sum(self, evidence: Evidence, n: int) -> Ranked:
        found = full_sum_nbest(
            self._search_graph,
            evidence.loglikes,
            n=n,
            beam=self.settings.sum_beam,
            max_active=self.settings.max_active,
            name=evidence.name,
            **self.settings.weights_of("forward", self.weights).of_paths,
        )
        return self._rescorer.ranked(found)

    def _by_syllable_score(self, evidence: Evidence) -> Ranked:
        """The best paths change places by the syllable score, and the places keep their scores."""
        if (lattice := evidence.lattice()) is None:
            return []
        scale = self.weights.acoustic_scale
        candidates = Candidates.of(lattice, evidence.loglikes, self.hmm, self.info.initials, scale)
        ranked = candidates.ranked(self.weights.syllable or SyllableWeights())
        scores = scale * candidates.scores(SyllableWeights())
        return list(zip(ranked, scores.tolist(), strict=True))

    def _cost(self, path: Hypothesis) -> float:
        scale, penalty = self.weights.acoustic_scale, self.weights.word_penalty
        return path.graph_cost + scale * path.acoustic_cost + penalty * len(path.words)


def best_words(scores: Doubles, n: int) -> Ranked:
    """Up to n isolated words. Homophones differ by rounding alone, and count as tied."""
    gaps = np.round(scores.max(initial=-1e300) - scores, 3)
    order = np.argsort(gaps, kind="stable")[:n].tolist()
    return [((word,), float(scores[word])) for word in order if np.isfinite(gaps[word])]
