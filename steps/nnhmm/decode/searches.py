"""The ways to read an answer out of an utterance's scores.

An answer is a list of labels under a file name. The stem names the search, and the suffix says
what the labels are: `.txt` the words, `.choices` the best isolated words in order, `.frames` a
phone for each frame, `.segments` a phone for each time mark.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints
from nnhmm.corpus.info import CorpusInfo
from nnhmm.decode.settings import Decoding, Weights
from nnhmm.decode.syllables import Candidates, SyllableWeights
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.io.datadir import Utterance
from nnhmm.io.lattice import Lattice
from nnhmm.search.forward_backward import fits, forward_backward, word_scores
from nnhmm.search.full_sum import full_sum_nbest
from nnhmm.search.graph import SearchGraph
from nnhmm.search.paths import best_path, nbest
from nnhmm.search.segments import SegmentSearch
from nnhmm.search.trellis import Trellis

CHOICES = 5
Answers = dict[str, list[str]]


def best_words(scores: Doubles, n: int) -> list[int]:
    """The ids of up to n words. Homophones differ by rounding alone, and count as tied."""
    gaps = np.round(scores.max(initial=-1e300) - scores, 3)
    order = np.argsort(gaps, kind="stable")[:n]
    return order[np.isfinite(gaps[order])].tolist()


class Evidence(NamedTuple):
    utterance: Utterance
    loglikes: Floats
    lattice: Lattice | None


@dataclass
class Searcher:
    hmm: Hmm
    graph: DecodingGraph
    info: CorpusInfo
    settings: Decoding
    weights: Weights
    word_lists: Collection[str] = ()  # those of the set being decoded
    log_priors: Floats | float = 0.0  # that the scores were divided by
    syllable_weights: SyllableWeights = field(default_factory=SyllableWeights)

    def answers(self, evidence: Evidence) -> Answers:
        """What each of the system's searches makes of an utterance."""
        found = (getattr(self, search)(evidence) for search in self.settings.searches)
        return {name: labels for answers in found for name, labels in answers.items()}

    def viterbi(self, evidence: Evidence) -> Answers:
        """The best path."""
        if evidence.utterance.word_list and self._is_exact(evidence):
            return self._isolated("viterbi", evidence, self._word_scores(evidence, best_path=True))
        lattice, weights = evidence.lattice, self.weights._asdict()
        if lattice is None or (path := best_path(lattice, **weights)) is None:
            return {"viterbi.txt": []}
        answers = {"viterbi.txt": self._words(path.words)}
        if self.info.grammar == "isolated":
            ranked = nbest(lattice, CHOICES, **weights)
            answers["viterbi.choices"] = self._words([w for path in ranked for w in path.words])
        if evidence.utterance.marks:
            answers["viterbi.frames"] = self._phones(self.hmm.transitions.phone[path.tids])
        return answers

    def forward(self, evidence: Evidence) -> Answers:
        """The words whose paths sum highest: exact for isolated words, else by N-best search."""
        if self._is_exact(evidence):
            return self._isolated("forward", evidence, self._word_scores(evidence, best_path=False))
        ranked = full_sum_nbest(
            self._search_graph,
            evidence.loglikes,
            n=self.settings.hypotheses,
            name=evidence.utterance.id,
            **self.settings.full_sum_options(self.weights),
        )
        return {"forward.txt": self._words(ranked[0][0] if ranked else ())}

    def framewise(self, evidence: Evidence) -> Answers:
        """The likeliest phone of each frame, by forward-backward; runs of one phone are merged."""
        if self.info.units != "phones" or not fits(self._trellis, len(evidence.loglikes)):
            return {}
        posteriors = forward_backward(self._trellis, self._scaled(evidence))
        if posteriors is None:
            return {}
        frames = self._likeliest_phones(posteriors.occupancies)
        return {
            "framewise.frames": frames,
            "framewise.txt": [phone for phone, _ in groupby(frames)],
        }

    def segments(self, evidence: Evidence) -> Answers:
        """The phone with the best path through each segment, whose borders are given."""
        if not (marks := evidence.utterance.marks):
            return {}
        labels = Labels.from_marks(marks, self.hmm.phone_ids, len(evidence.loglikes))
        search, loglikes = self._segment_search, self._scaled(evidence)
        scores = [search.scores(loglikes[frames]) for frames in search.frames(labels)]
        return {"segments.segments": self._phones(np.argmax(scores, axis=1))}

    def frames(self, evidence: Evidence) -> Answers:
        """The phone with the highest posterior in each frame, with no help from the HMMs."""
        if not evidence.utterance.marks:
            return {}
        joint = evidence.loglikes + self.log_priors
        posteriors = np.exp(joint - joint.max(axis=1, keepdims=True))
        return {"frames.frames": self._likeliest_phones(posteriors)}

    def syllables(self, evidence: Evidence) -> Answers:
        """The best weighted sum of consonant, transition and vowel; without any, the best path."""
        if evidence.lattice is None or not self.info.initials:
            found = self.viterbi(evidence).items()
            return {name.replace("viterbi", "syllables"): labels for name, labels in found}
        scale, initials = self.weights.acoustic_scale, self.info.initials
        candidates = Candidates.of(evidence.lattice, evidence.loglikes, self.hmm, initials, scale)
        ranked = candidates.ranked(self.syllable_weights)[:CHOICES]
        return {
            "syllables.txt": self._words(ranked[0]),
            "syllables.choices": self._words([word for words in ranked for word in words]),
        }

    def _isolated(self, search: str, evidence: Evidence, scores: Doubles) -> Answers:
        """Where the corpus has word lists: among a list's own words, and among those of its set."""
        if (word_list := evidence.utterance.word_list) is None:
            ranked = self._ranked(scores)
            return {f"{search}.txt": ranked[:1], f"{search}.choices": ranked}
        own = self._ranked(np.where(self._list_masks[word_list], scores, -np.inf))
        among_all = self._ranked(
            np.where(np.any([*self._list_masks.values()], axis=0), scores, -np.inf)
        )
        return {
            f"{search}.txt": own[:1],
            f"{search}.choices": own,
            f"{search}_all_words.txt": among_all[:1],
        }

    def _ranked(self, scores: Doubles) -> list[str]:
        return self._words(best_words(scores, CHOICES))

    def _is_exact(self, evidence: Evidence) -> bool:
        return self.info.grammar == "isolated" and fits(self._trellis, len(evidence.loglikes))

    def _word_scores(self, evidence: Evidence, *, best_path: bool) -> Doubles:
        num_words = len(self.graph.words)
        return word_scores(self._trellis, self._scaled(evidence), num_words, best_path=best_path)

    def _scaled(self, evidence: Evidence) -> Floats:
        return evidence.loglikes * np.float32(self.weights.acoustic_scale)

    def _words(self, ids: Sequence[int]) -> list[str]:
        return [self.graph.words[i] for i in ids]

    def _phones(self, ids: Ints) -> list[str]:
        return [self.hmm.phones[i] for i in ids]

    def _likeliest_phones(self, posteriors: Floats | Doubles) -> list[str]:
        of_phone = self.hmm.pdf_phone[:, None] == np.arange(len(self.hmm.phones))
        return self._phones((posteriors @ of_phone).argmax(axis=1))

    @cached_property
    def _list_masks(self) -> dict[str, np.ndarray]:
        lists = self.info.word_lists
        return {name: np.isin(self.graph.words, lists.get(name, ())) for name in self.word_lists}

    @cached_property
    def _trellis(self) -> Trellis:
        return Trellis(self.graph.fst, self.hmm.transitions.pdf)

    @cached_property
    def _search_graph(self) -> SearchGraph:
        return SearchGraph(self.graph.fst, self.hmm.transitions.pdf)

    @cached_property
    def _segment_search(self) -> SegmentSearch:
        return SegmentSearch(self.hmm)
