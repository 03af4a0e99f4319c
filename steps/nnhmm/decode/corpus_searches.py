"""All of a system's searches on an utterance of a corpus, with its word list and time marks."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby

import numpy as np

from nnhmm.arrays import Bools, Doubles, Floats, Ints, Longs
from nnhmm.decode.answers import CHOICES, Answers
from nnhmm.decode.searches import Evidence, Searcher, best_words
from nnhmm.decode.settings import Search
from nnhmm.graph.labels import Labels
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.search.forward_backward import fits, forward_backward
from nnhmm.search.segments import SegmentSearch


@dataclass
class CorpusSearcher(Searcher):
    word_lists: Collection[str] = ()  # those of the set being decoded
    log_priors: Floats | float = 0.0  # that the scores were divided by

    def answers(self, utt: Utterance, evidence: Evidence) -> Answers:
        """A search for phones gives nothing where the corpus cannot judge it."""
        answers: Answers = {}
        for search in self.settings.searches:
            answers |= self.answers_of(search, utt, evidence)
        return answers

    def answers_of(self, search: Search, utt: Utterance, evidence: Evidence) -> Answers:
        phones = {"framewise": self._framewise, "segments": self._segments, "frames": self._frames}
        return phones.get(search, partial(self._for_words, search))(utt, evidence)

    def _for_words(self, search: Search, utt: Utterance, evidence: Evidence) -> Answers:
        if utt.word_list and self.is_exact(evidence):
            return self._in_lists(search, utt.word_list, self.word_scores(search, evidence))
        n = CHOICES if self.isolated else 1
        if search == "forward" or self.weighs_syllables(search):
            return self._named(search, [words for words, _ in self.ranked(search, evidence, n)])
        paths = self.best_paths(evidence, n)  # even of isolated words: the lattice is made already
        answers = self._named(search, [path.words for path in paths])
        if paths and utt.marks:
            answers[f"{search}.frames"] = self._frame_phones(
                self.hmm.transitions.phone[paths[0].tids]
            )
        return answers

    def _in_lists(self, search: Search, word_list: str, scores: Doubles) -> Answers:
        """Among a list's own words, and among those of all the lists of its set."""

        def best(among: Bools, n: int) -> list[tuple[int, ...]]:
            return [words for words, _ in best_words(np.where(among, scores, -np.inf), n)]

        of_all = best(np.any([*self._list_masks.values()], axis=0), 1)
        return self._named(search, best(self._list_masks[word_list], CHOICES)) | {
            f"{search}_all_words.txt": self.words(of_all[0] if of_all else ())
        }

    def _named(self, search: Search, ranked: list[tuple[int, ...]]) -> Answers:
        answers = {f"{search}.txt": self.words(ranked[0] if ranked else ())}
        if self.isolated:
            answers[f"{search}.choices"] = self.words(word for words in ranked for word in words)
        return answers

    def _framewise(self, utt: Utterance, evidence: Evidence) -> Answers:
        """The likeliest phone of each frame, by forward-backward; runs of one phone are merged."""
        if self.info.units != "phones" or not fits(self.trellis, len(evidence.loglikes)):
            return {}
        posteriors = forward_backward(self.trellis, self.scaled("framewise", evidence))
        if posteriors is None:
            return {}
        frames = self._likeliest_phones(posteriors.occupancies)
        return {
            "framewise.frames": frames,
            "framewise.txt": [phone for phone, _ in groupby(frames)],
        }

    def _segments(self, utt: Utterance, evidence: Evidence) -> Answers:
        """The phone with the best path through each segment, whose borders are given."""
        if not utt.marks:
            return {}
        frames = len(evidence.loglikes) * self.hmm.step
        labels = Labels.from_marks(utt.marks, self.hmm.phone_ids, frames).stepped(self.hmm.step)
        search, loglikes = self._segment_search, self.scaled("segments", evidence)
        scores = [search.scores(loglikes[rows]) for rows in search.frames(labels)]
        return {"segments.segments": self._phones(np.argmax(scores, axis=1))}

    def _frames(self, utt: Utterance, evidence: Evidence) -> Answers:
        """The phone with the highest posterior in each frame, with no help from the HMMs."""
        if not utt.marks:
            return {}
        joint = evidence.loglikes + self.log_priors
        posteriors = np.exp(joint - joint.max(axis=1, keepdims=True))
        return {"frames.frames": self._likeliest_phones(posteriors)}

    def _phones(self, ids: Ints | Longs) -> list[str]:
        return [self.hmm.phones[i] for i in ids]

    def _likeliest_phones(self, posteriors: Floats | Doubles) -> list[str]:
        return self._frame_phones((posteriors @ self.hmm.columns.T).argmax(axis=1))

    def _frame_phones(self, ids: Ints | Longs) -> list[str]:
        """From a phone for each row. The last row may give a frame or two too many."""
        return self._phones(ids.repeat(self.hmm.step))

    @cached_property
    def _list_masks(self) -> dict[str, Bools]:
        lists = self.info.word_lists
        return {name: np.isin(self.graph.words, lists.get(name, ())) for name in self.word_lists}

    @cached_property
    def _segment_search(self) -> SegmentSearch:
        return SegmentSearch(self.hmm)
