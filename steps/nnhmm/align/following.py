"""Follow a text through speech of any length, although the two differ in places.

A window of the speech is searched for the next words. What leads up to the last run of words that
were all heard is settled, and the next window starts there. Words that were not heard are then
forced into the gaps between the others.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Floats, Ints
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.lenient import lenient_columns, lenient_graph
from nnhmm.graph.spelling import Spellings
from nnhmm.lattice.ctm import word_spans
from nnhmm.search.beam.decoder import BeamOptions, Decoder
from nnhmm.search.forward_backward import align
from nnhmm.search.graph import SearchGraph
from nnhmm.search.trellis import Trellis

PAUSE, OTHER = -1, -2  # in the place of a word: silence, and speech that the text lacks

# Lengths are in frames of 10 ms.
_WINDOW, _LONGEST = 3000, 4500  # the last window may be longer
_UNSETTLED = 200  # the end of a window, where the next words might change the path
_FASTEST, _SLOW, _SLOWEST = 5, 15, 100  # a phone
_WORD = 30  # of one that has no frames
_WIDER = 10  # times as much text is searched when the speech has none of the next words
_ANCHOR = 20  # phones in a run of words that is no chance match
_FAR, _FAR_ANCHOR = 10, 35  # after a skip of so many words, chance has more to choose from

_SCALE = 6.0  # of a frame's fit, against the costs of the graph
# Other speech scores as the column that this share of all columns beat. Wrong words that are
# forced score as at 0.07, with Gaussians or a network, in quiet or in noise.
_OTHER_RANK, _FORCED_RANK = 0.05, 0.15
_TRUST = 3.0  # in a text that shows few faults, or each glottal stop might pass for one
_BEAM, _ACTIVE = 80.0, 5000
_UNFINISHED = 1000.0  # the cost of stopping before the text's end, where the speech ends

Scores = Callable[[int, int], Floats]  # the log scores from one row up to another


class Segment(NamedTuple):
    word: int  # its place in the text, or PAUSE or OTHER
    phone: int
    start: int  # the first frame
    end: int  # the frame after the last
    fit: float  # as `fits` gives it, over these frames


def fits(loglikes: Floats, other_rank: float) -> Floats:
    """Scores on a scale that all models share: 1 for a row's best column, 0 for its median.

    One more column is for other speech.
    """
    ranked, size = np.sort(loglikes, axis=1)[:, ::-1], loglikes.shape[1]
    other = min(max(round(other_rank * size), 3), size // 2)
    best, median = ranked[:, :1], ranked[:, size // 2, None]
    return (np.column_stack([loglikes, ranked[:, other]]) - median) / (best - median).clip(1e-3)


def mean_fit(segments: Sequence[Segment], missing: int = 0) -> float:
    """Over all but the pauses. Other speech counts as 0, and so do `missing` words' frames."""
    spoken = [s for s in segments if s.word != PAUSE]
    frames = sum(s.end - s.start for s in spoken) + _WORD * missing
    return max(sum(s.fit * (s.end - s.start) for s in spoken) / max(frames, 1), 0.0)


def text_fit(segments: Sequence[Segment], num_words: int) -> float:
    return mean_fit(segments, num_words - words_in(segments))


def words_in(segments: Sequence[Segment]) -> int:
    return len({segment.word for segment in segments if segment.word >= 0})


class Follower:
    """One text, and the scores of its speech. The memory is that of one window."""

    def __init__(
        self, hmm: Hmm, spellings: Spellings, words: Sequence[str], scores: Scores, frames: int
    ) -> None:
        self._hmm, self._spellings, self._words = hmm, spellings, words
        self._scores, self._frames = scores, frames
        self._columns = lenient_columns(hmm)
        lengths = (min(map(len, spellings.of_word[word])) for word in words)
        self._phones_before = np.cumsum([0, *lengths])

    def segments(self) -> list[Segment]:
        """They cover all frames. A word for which there is no room has none."""
        return self.completed(self.heard())

    def heard(self, other_rank: float = _OTHER_RANK) -> list[Segment]:
        """With only the words that the speech bears out. A weak model needs a higher rank."""
        found: list[Segment] = []
        start, word, reach, trusted = 0, 0, 1, True
        while start < self._frames:
            closing = self._frames - start < _LONGEST
            end = self._frames if closing else start + self._whole_rows(_WINDOW)
            words = self._next_words(word, (_WIDER if closing else reach) * _WINDOW // _FASTEST)
            search = partial(self._lenient, start, end, words, _UNFINISHED * closing, other_rank)
            path = search(_TRUST if trusted else 1.0)
            if trusted and _faults(path, word) > 1:
                path = search(1.0)
            trusted = _faults(path, word) == 0
            settled = _settled(path, word, end - _UNSETTLED)
            finished = any(segment.word == len(self._words) - 1 for segment in path)
            if closing and (finished or not settled):
                settled = path
            if not settled and reach == 1 and not trusted:
                reach = _WIDER
                continue
            reach = 1 if settled or trusted else _WIDER
            found += settled or _passed_over(path, start + self._whole_rows(_WINDOW // 2))
            start, word = found[-1].end, max([word, *(s.word + 1 for s in settled)])
        return found

    def completed(self, heard: Sequence[Segment]) -> list[Segment]:
        """With the other words too. Those that were heard stay where they are."""
        done: list[Segment] = []
        gap: list[Segment] = []
        word = 0
        for segment in (*heard, Segment(len(self._words), 0, 0, 0, 0.0)):
            if segment.word < 0:
                gap.append(segment)
                continue
            if gap and segment.word > word:
                gap = self._filled(gap[0].start, gap[-1].end, range(word, segment.word))
            done += [*gap, segment]
            gap, word = [], segment.word + 1
        return done[:-1]

    def _filled(self, start: int, end: int, words: range) -> list[Segment]:
        """In a gap that is too long, the words keep to the text before them, or else after."""
        before = self._phones_before[words.start : words.stop + 1]
        at_one_end = (words.start == 0) != (words.stop == len(self._words))
        most = _UNSETTLED + (_SLOW if at_one_end else _SLOWEST) * int(before[-1] - before[0])
        if end - start > 2 * most:
            if words.start == 0 and at_one_end:
                cut = self._whole_rows(end - most)
                return [Segment(OTHER, 0, start, cut, 0.0), *self._filled(cut, end, words)]
            cut = self._whole_rows(start + most)
            return [*self._filled(start, cut, words), Segment(OTHER, 0, cut, end, 0.0)]
        parts = np.linspace(0, 1, -(-(end - start) // _LONGEST) + 1)
        times = [self._whole_rows(round(start + part * (end - start))) for part in parts[:-1]]
        firsts = words.start + np.searchsorted(before - before[0], parts * (before[-1] - before[0]))
        return [
            segment
            for (a, b), own in zip(pairwise([*times, end]), pairwise(firsts), strict=True)
            for segment in self._forced(a, b, range(*own)) or [Segment(OTHER, 0, a, b, 0.0)]
        ]

    def _lenient(
        self, start: int, end: int, words: range, stop_cost: float, other_rank: float, trust: float
    ) -> list[Segment]:
        graph = lenient_graph(
            self._hmm, self._spellings, self._text(words), skips=True, trust=trust
        )
        graph = replace(graph, final_cost=graph.final_cost.clip(max=stop_cost))
        options = BeamOptions(_BEAM, _ACTIVE + 8 * len(words), acoustic_scale=1.0)
        scores = self._scaled(start, end, other_rank)
        if not (best := Decoder(SearchGraph(graph, self._columns), options).best_path(scores)):
            return [Segment(OTHER, 0, start, end, 0.0)]
        said = [words[label - 1] for label in best.words if label <= len(words)]
        path = list(self._along(best.tids, said, scores, start))
        last = [segment for segment in path if segment.word == path[-1].word >= 0]
        phones = tuple(segment.phone for segment in last)
        if last and phones not in self._spellings.of_word[self._words[last[0].word]]:  # cut short
            path[-len(last) :] = [Segment(OTHER, 0, last[0].start, end, 0.0)]
        return path

    def _forced(self, start: int, end: int, words: range) -> list[Segment]:
        """Nothing if the words do not fit into the frames."""
        if 2 * (self._phones_before[words.stop] - self._phones_before[words.start]) > end - start:
            return []
        graph = lenient_graph(self._hmm, self._spellings, self._text(words), skips=False)
        scores = self._scaled(start, end, _FORCED_RANK)
        path = align(Trellis(graph, self._columns), scores)
        return list(self._along(path[1], words, scores, start)) if path else []

    def _scaled(self, start: int, end: int, other_rank: float) -> Floats:
        step = self._hmm.step
        loglikes = self._scores(start // step, -(-end // step))
        return fits(loglikes, other_rank) * np.float32(_SCALE * step)

    def _along(
        self, tids: Ints, said: Sequence[int], scores: Floats, start: int
    ) -> Iterator[Segment]:
        """The segments of a path."""
        transitions, step = self._hmm.transitions, self._hmm.step
        silence, other = self._spellings.silence, tids > transitions.num_tids
        fit = np.where(other, 0, scores[np.arange(len(tids)), self._columns[tids]])
        sums = np.append(0, fit.cumsum(dtype=np.float64) / (_SCALE * step)).tolist()
        phones = transitions.phone_segments(tids - other * transitions.num_tids)
        lexicon = {word + 1: list(self._spellings.of_word[self._words[word]]) for word in said}
        lexicon[0] = [(silence,)] if silence else []
        spans = word_spans([word + 1 for word in said], tuple(p[0] for p in phones), lexicon)
        owner = {i: word for word, span in zip(said, spans, strict=True) for i in range(*span)}
        for number, (phone, first, last) in enumerate(phones):
            word = owner.get(number, PAUSE)
            changes = first + 1 + np.flatnonzero(np.diff(other[first:last]) & (word < 0))
            for a, b in pairwise([first, *map(int, changes), last]):
                frames = start + a * step, min(start + b * step, self._frames)
                what = (OTHER, 0) if word < 0 and other[a] else (word, phone)
                yield Segment(*what, *frames, (sums[b] - sums[a]) / (b - a))

    def _next_words(self, first: int, phones: int) -> range:
        last = np.searchsorted(self._phones_before, self._phones_before[first] + phones)
        return range(first, min(int(last), len(self._words)))

    def _text(self, words: range) -> Sequence[str]:
        return self._words[words.start : words.stop]

    def _whole_rows(self, frames: int) -> int:
        return frames - frames % self._hmm.step


def _faults(path: list[Segment], word: int) -> int:
    """The runs of words that the path skips from `word` on, and its stretches of other speech."""
    words = [word - 1, *(segment.word for segment in path if segment.word >= 0)]
    return int((np.diff(words) > 1).sum()) + sum(segment.word == OTHER for segment in path)


def _passed_over(path: list[Segment], end: int) -> list[Segment]:
    """The path up to frame `end`, with other speech in the place of its words."""
    done = []
    for is_pause, group in groupby((s for s in path if s.start < end), lambda s: s.word == PAUSE):
        own = list(group)
        what = (PAUSE, own[0].phone) if is_pause else (OTHER, 0)
        done.append(Segment(*what, own[0].start, min(own[-1].end, end), 0.0))
    return done


def _settled(path: list[Segment], word: int, limit: int) -> list[Segment]:
    """Up to the last sure word before frame `limit`, on a path whose text starts with `word`.

    A word is sure at the end of a long run, or where speech is sparse, of one that has most of it.
    """
    sure = count = last = run = heard = speech = skipped = 0
    for owner, group in groupby(path, lambda segment: segment.word):
        own = list(group)
        count, frames = count + len(own), own[-1].end - own[0].start
        if own[-1].end > limit:
            break
        if owner == PAUSE:
            continue
        speech += frames
        if owner != word:
            run = heard = 0
        if owner != OTHER:
            skipped, word, last = skipped + owner - word, owner + 1, count
            run, heard = run + len(own), heard + frames
        if run >= (_FAR_ANCHOR if skipped > _FAR else _ANCHOR):
            sure, skipped = count, 0
    return path[: sure or (last if 2 * heard > speech and skipped <= _FAR else 0)]
