"""Long utterances cut between words, so that a batch holds many voices and its shares are even."""

from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from nnhmm.examples.sets import Example
from nnhmm.graph.labels import Labels
from nnhmm.graph.transcript import Choices, ways_said

_PAUSE_WORTH = 0.3  # a cut moves by this share of a piece to fall into a pause


class Piece(NamedTuple):
    start: int
    end: int
    transcript: Choices

    def of(self, example: Example) -> Example:
        labels = example.labels.at(np.arange(self.start, self.end))
        feats = example.feats[self.start : self.end]
        return replace(example, feats=feats, labels=labels, transcript=self.transcript)


def cut(transcript: Choices, labels: Labels, frames: int) -> list[Piece]:
    """Pieces of about so many frames. A pause at a cut, or its chance, goes to both sides."""
    phones, total = tuple(labels.phones.tolist()), len(labels.progress)
    if len(transcript) == 1 or (ways := ways_said(transcript, phones)) is None:
        ways = tuple((phone,) for phone in phones)
        transcript = tuple((way,) for way in ways)
    borders = np.append(0, np.cumsum(labels.lengths))[[0, *accumulate(map(len, ways))]]
    optional = np.array([() in slot for slot in transcript])
    times = np.where(optional, (borders[:-1] + borders[1:]) // 2, borders[:-1])
    worth = np.where(optional, (borders[1:] > borders[:-1]) * _PAUSE_WORTH * frames, -1)
    pieces, start, first = [], 0, 0
    while (remaining := round((total - start) / frames)) > 1:
        inner = np.flatnonzero((times > start + frames // 4) & (times < total - frames // 4))
        if not len(inner):
            break
        slot = inner[
            np.argmin(abs(times[inner] - start - (total - start) / remaining) - worth[inner])
        ]
        pieces.append(Piece(start, int(times[slot]), transcript[first : slot + optional[slot]]))
        start, first = int(times[slot]), slot
    return [*pieces, Piece(start, total, transcript[first:])]
