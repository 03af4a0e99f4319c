"""Cut long utterances of a corpus into sentences, at the pauses between their words."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from nnhmm.align.bootstrap import RoughModel, Speech
from nnhmm.align.borders import SAMPLE_FRAMES, border_frontend, finished
from nnhmm.align.following import OTHER, Segment
from nnhmm.corpus.split import shuffled
from nnhmm.features.frontend import cmvn_stats
from nnhmm.features.raw import raw_features
from nnhmm.graph.spelling import with_pause
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text.lexicon import Dictionary
from nnhmm.runtime.progress import progress

# Lengths are in frames of 10 ms.
_LONGEST = 1500  # of a piece
_GAP = 100  # between two words; a longer one always ends a piece
_MARGIN = 30  # of a pause, that a piece keeps
_FASTEST = 3.5  # a phone, on average over a piece
_BLOCK = 2000  # that are normalised together
_LEAST_HEARD = 0.5  # of an utterance's words


class Piece(NamedTuple):
    start: int
    end: int
    words: range


def cut_utterances(
    long: Sequence[Utterance], utts: Sequence[Utterance], dictionary: Dictionary, rate: int
) -> dict[str, list[Utterance]]:
    """The pieces of each long one among `utts`; none where its transcript cannot be followed."""
    frontend, by_id = border_frontend(rate), {utt.id: utt for utt in utts}

    def speech(chosen: Sequence[Utterance]) -> Iterator[tuple[Utterance, Speech]]:
        for name, raw in raw_features(chosen, frontend):
            blocks, stats = np.array_split(raw, len(raw) // _BLOCK + 1), cmvn_stats(raw)
            feats = np.concatenate([finished(block, stats) for block in blocks])
            yield by_id[name], Speech(feats, by_id[name].words)

    pieces: dict[str, list[Utterance]] = {utt.id: [] for utt in long}
    if not (sample := [own for _, own in speech(_sample(by_id))]):
        return pieces
    model = RoughModel(with_pause(dictionary), sample)
    for utt, own in progress(speech(long), len(long), "cutting"):
        segments, share = model.follow(own)
        if share >= _LEAST_HEARD:
            found = sentences(segments, len(utt.words))
            parts = (_part(utt, *each, frontend.frame_shift) for each in enumerate(found, 1))
            pieces[utt.id] = [part for part in parts if _has_room(part, dictionary)]
    return pieces


def _sample(utts: dict[str, Utterance]) -> list[Utterance]:
    """A very long one counts as less, since its two ends are all that the first rounds get."""
    chosen, room = [], float(SAMPLE_FRAMES)
    for utt in map(utts.__getitem__, shuffled(utts)):
        if room > 0:
            chosen.append(utt)
            room -= min(100 * (utt.seconds or 0), SAMPLE_FRAMES / 10)
    return chosen


def sentences(segments: Sequence[Segment], num_words: int) -> list[Piece]:
    """Every word goes to one piece. Long pauses, and long speech that the text lacks, to none."""
    spoken = (segment for segment in segments if segment.word >= 0)
    groups = [list(own) for _, own in groupby(spoken, lambda segment: segment.word)]
    starts, ends = np.array([(own[0].start, own[-1].end) for own in groups]).T
    gaps, total = starts[1:] - ends[:-1], segments[-1].end
    other = np.zeros(total + 1, bool)
    for segment in segments:
        other[segment.start : segment.end] = segment.word == OTHER

    def divided(first: int, last: int) -> list[int]:
        """The first word of each piece. Of pauses alike, one near the middle is taken."""
        if ends[last - 1] - starts[first] <= _LONGEST or last - first < 2:
            return [first]
        place = (ends[first : last - 1] - starts[first]) / (ends[last - 1] - starts[first])
        cut = first + 1 + int(np.argmax((gaps[first : last - 1] + 1) * place * (1 - place)))
        return divided(first, cut) + divided(cut, last)

    def margin(frames: np.ndarray, gap: int) -> int:
        """Half of a short gap, and of a long one the pause next to the word."""
        return gap // 2 if gap <= _GAP else int(np.append(frames[:_MARGIN], True).argmax())

    apart = [0, *(1 + np.flatnonzero(gaps > _GAP)).tolist(), len(groups)]
    firsts = [first for pair in pairwise(apart) for first in divided(*pair)]
    around = [2 * starts[0], *gaps, 2 * (total - ends[-1])]
    words = [0, *(own[0].word for own in groups[1:]), num_words]
    return [
        Piece(
            int(starts[a] - margin(other[: starts[a]][::-1], around[a])),
            int(ends[b - 1] + margin(other[ends[b - 1] :], around[b])),
            range(words[a], words[b]),
        )
        for a, b in pairwise([*firsts, len(groups)])
    ]


def _part(utt: Utterance, number: int, piece: Piece, shift: float) -> Utterance:
    start, end = (round(utt.start + (frame + 0.75) * shift, 4) for frame in piece[:2])
    return replace(
        utt,
        id=f"{utt.id}-{number:04}",
        words=utt.words[piece.words.start : piece.words.stop],
        recording=utt.recording or utt.id,
        start=start,
        end=end,
        seconds=round(end - start, 4),
        feats=None,
    )


def _has_room(utt: Utterance, dictionary: Dictionary) -> bool:
    """Not if it has got a passage that nobody reads."""
    phones = sum(min(len(way.phones) for way in dictionary.lexicon[word]) for word in utt.words)
    return _FASTEST * phones < 100 * (utt.seconds or 0)
