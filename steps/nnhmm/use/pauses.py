"""Cut a long recording at its pauses into pieces like the utterances of training."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Floats


class Cutting(NamedTuple):
    """Lengths in frames of 10 ms."""

    longest: int  # a recording up to this length is one piece, and no piece is longer
    pause: int  # the shortest silence that ends a piece
    margin: int  # of the silence that a piece keeps on each side
    context: int  # beyond that, which the network sees and the search does not

    def around(self, piece: slice, step: int) -> tuple[slice, slice]:
        """The frames that the network sees for a piece, and the piece's rows among its scores."""
        before, rows = min(piece.start, self.context) // step, -((piece.start - piece.stop) // step)
        seen = slice(piece.start - before * step, piece.stop + self.context)
        return seen, slice(before, before + rows)


# Words are often trained on tightly cut recordings, and such a model takes a pause for speech.
WORDS = Cutting(longest=500, pause=24, margin=0, context=0)  # a stop's closure is shorter
SENTENCES = Cutting(longest=3000, pause=60, margin=30, context=50)

_SMOOTHING = 5  # frames over which the level is averaged
_THRESHOLD = 0.25  # speech lies above this share of the way from the noise to the peak, in dB
_MIN_CONTRAST = 6.0  # dB; a recording with less holds only steady noise
_CLICK = 8  # frames; a shorter sound between two pauses is no word
_LULL = 20  # frames that should be quiet around a cut made for want of a pause


def pieces(samples: Floats, hop: int, cutting: Cutting) -> list[slice]:
    """The stretches of frames that hold speech. Frames start `hop` samples apart."""
    frames = len(samples) // hop
    if frames <= cutting.longest:
        return [slice(0, frames)]
    level = _levels(samples[: frames * hop].reshape(frames, hop))
    noise, peak = np.percentile(level, 5), level.max()
    if peak - noise < _MIN_CONTRAST:
        return []
    loud = np.flatnonzero(level > noise + _THRESHOLD * (peak - noise))
    sounds = np.split(loud, np.flatnonzero(np.diff(loud) > cutting.pause) + 1)
    margin = cutting.margin
    spans = [(int(s[0]) - margin, int(s[-1]) + 1 + margin) for s in sounds if len(s) >= _CLICK]
    return [
        piece
        for start, end in spans
        for piece in _shortened(max(start, 0), min(end, frames), level, cutting.longest)
    ]


def _levels(frames: Floats) -> Doubles:
    """Each frame's power in dB above one 16-bit step, less any DC offset."""
    power = np.einsum("ts,ts->t", frames, frames) / frames.shape[1] - frames.mean(axis=1) ** 2
    return _moving_mean(10 * np.log10(power.clip(1.0)), _SMOOTHING)


def _shortened(start: int, end: int, level: Doubles, longest: int) -> Iterator[slice]:
    while end - start > longest:
        first, last = start + longest // 2, min(start + longest, end - longest // 4)
        cut = first + int(_moving_mean(level[first:last], _LULL).argmin())
        yield slice(start, cut)
        start = cut
    yield slice(start, end)


def _moving_mean(values: Doubles, width: int) -> Doubles:
    padded = np.pad(values, (width // 2, (width - 1) // 2), mode="edge")
    return np.convolve(padded, np.full(width, 1 / width), mode="valid")
