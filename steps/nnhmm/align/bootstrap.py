"""A first, rough model from recordings that are far too long for a flat start.

Only at its two ends is it known which words a recording has. So a Gaussian for each third of a
phone is learnt from the first and last seconds of many, and then from more and more of them. For
each recording it adapts to that one's ends, and to all the words that it can follow there.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nnhmm.align.borders import THIRDS, thirds_of
from nnhmm.align.following import OTHER, Follower, Segment, words_in
from nnhmm.align.sentences import sentence_graph
from nnhmm.arrays import Bools, Doubles, Floats
from nnhmm.graph.labels import Labels
from nnhmm.graph.spelling import Phones, Spellings
from nnhmm.graph.topology import Topology, build_hmm
from nnhmm.io.text.lexicon import Dictionary
from nnhmm.models.codebook import cell_sums, moments
from nnhmm.search.forward_backward import sum_paths
from nnhmm.search.trellis import Trellis

_ENDS = (1500,) * 5 + (2500,) * 2  # frames at each end, round by round
_OWN_ENDS = (1500, 1500, 2500, 4000)  # the same for one recording
_SURE = 0.75  # the share of an end that counts, as its last words are a guess
_ROUND_FRAMES = 40_000
_SCALE = 0.2
_PRIOR_FRAMES = 20.0  # that each third brings along from the model before
_QUIET, _LOUD = 0.15, 0.35  # shares of the frames
_OTHER_RANK = 0.07
_FOLLOWINGS, _ENOUGH = 3, 0.85  # a recording is followed again until it has this share of its words


class Speech(NamedTuple):
    feats: Floats  # with the energy first
    words: Sequence[str]


class RoughModel:
    """Its Gaussians are kept as sums of `moments`."""

    def __init__(self, dictionary: Dictionary, speech: Sequence[Speech]) -> None:
        """Short utterances among the speech serve whole."""
        phones = ("<eps>", *dictionary.phones)
        self._spellings = Spellings.of(dictionary, phones)
        said = [word for own in speech for word in self._spelt(own.words)]
        length = (1 - _QUIET) * sum(len(own.feats) for own in speech) / sum(map(len, said))
        pace = Labels.even(range(1, len(phones)), round(max(length, THIRDS) * (len(phones) - 1)))
        self._hmm = build_hmm(Topology(transitions="counted"), phones, (), [pace])
        first = self._by_energy(speech, vowels(said, len(phones)))
        self._prior = _as_prior(self._from_ends(first, speech, _ENDS))

    def follow(self, speech: Speech) -> tuple[list[Segment], float]:
        """Its segments, and the share of its words that were heard."""
        sums = self._from_ends(self._prior, [speech], _OWN_ENDS)
        for _ in range(_FOLLOWINGS):
            follower = self._follower(sums, speech)
            heard = follower.heard(_OTHER_RANK)
            if (share := words_in(heard) / len(speech.words)) >= _ENOUGH:
                break
            sums = _as_prior(sums) + self._along(heard, speech.feats)
        return follower.completed(heard), share

    def _by_energy(self, speech: Sequence[Speech], vowel: Bools) -> Doubles:
        """The pause has the quietest frames, vowels the loudest, and consonants the rest."""
        rows = moments(np.concatenate([own.feats[:_ROUND_FRAMES] for own in speech]))
        levels = np.digitize(rows[:, 1], np.quantile(rows[:, 1], [_QUIET, 1 - _LOUD]))
        kinds = np.where(np.arange(len(vowel)) == self._spellings.silence, 0, 1 + vowel)
        return _as_prior(cell_sums(rows, levels, 3) + rows.mean(axis=0))[kinds[1:].repeat(THIRDS)]

    def _from_ends(
        self, prior: Doubles, speech: Sequence[Speech], rounds: Iterable[int]
    ) -> Doubles:
        """By Baum-Welch."""
        sums = prior
        for frames in rounds:
            gaussians, sums, room = thirds_of(sums).log_densities().T, prior, _ROUND_FRAMES
            for end, sure in (each for own in speech for each in self._ends(own, frames)):
                graph, rows = (
                    sentence_graph(self._hmm, self._spellings, end.words),
                    moments(end.feats),
                )
                trellis = Trellis(graph, self._hmm.transitions.pdf)
                if paths := sum_paths(trellis, _SCALE * (rows @ gaussians)):
                    sums = sums + paths.occupancies[sure].T @ rows[sure]
                if (room := room - len(rows)) < 0:
                    break
        return sums

    def _ends(self, speech: Speech, frames: int) -> Iterator[tuple[Speech, slice]]:
        """With the words that the recording's pace gives them, and the frames that count."""
        feats, words = speech
        if len(feats) <= 1.5 * frames:
            yield speech, slice(None)
            return
        loud = feats[:, 0] >= np.quantile(feats[:, 0], 2 * _QUIET)
        lengths, sure = list(map(len, self._spelt(words))), round(_SURE * frames)
        pace = sum(lengths) / loud.sum()
        head, tail = (
            1 + int(np.cumsum(lengths[::way]).searchsorted(pace * loud[::way][:frames].sum()))
            for way in (1, -1)
        )
        yield Speech(feats[:frames], words[:head]), slice(sure)
        yield Speech(feats[-frames:], words[-tail:]), slice(-sure, None)

    def _follower(self, sums: Doubles, speech: Speech) -> Follower:
        gaussians = thirds_of(sums).log_densities().T

        def scores(start: int, end: int) -> Floats:
            return moments(speech.feats[start:end]) @ gaussians

        return Follower(self._hmm, self._spellings, speech.words, scores, len(speech.feats))

    def _along(self, heard: Sequence[Segment], feats: Floats) -> Doubles:
        """The sums of even thirds."""
        lengths = np.array([segment.end - segment.start for segment in heard], np.int32)
        labels = Labels.from_lengths([segment.phone or 1 for segment in heard], lengths)
        known = np.repeat([segment.word != OTHER for segment in heard], lengths)
        pdfs = self._hmm.frame_pdfs(labels)
        return cell_sums(moments(feats[known]), pdfs[known], self._hmm.num_pdfs)

    def _spelt(self, words: Sequence[str]) -> list[Phones]:
        return [next(iter(self._spellings.of_word[word])) for word in words]


def _as_prior(sums: Doubles) -> Doubles:
    return _PRIOR_FRAMES * sums / sums[:, :1]


def vowels(words: Sequence[Phones], size: int) -> Bools:
    """By phone id, in any language: of the two classes that take turns, that which words need."""
    pairs, phones = np.full((size, size), 1e-3), np.concatenate(words)
    np.add.at(pairs, (phones[:-1], phones[1:]), 1)
    pairs += pairs.T
    totals = np.sqrt(pairs.sum(axis=0))
    side: Bools = np.linalg.eigh(pairs / totals / totals[:, None])[1][:, 0] > 0
    lacking = [sum(not own[list(word)].any() for word in words) for own in (side, ~side)]
    return side if lacking[0] < lacking[1] else ~side
