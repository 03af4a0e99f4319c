"""An encoder's values on the grid of all front ends, for a recording of any length."""

import math
from itertools import islice, pairwise

import numpy as np
import soxr

from nnhmm.arrays import Floats
from nnhmm.features.pretrained.encoder import HOP, RATE, Encoder
from nnhmm.features.pretrained.layers import standardised
from nnhmm.features.pretrained.settings import EncoderSettings
from nnhmm.features.pretrained.weights import load
from nnhmm.features.spectrum import FRAMES_PER_SECOND, frame_centres
from nnhmm.runtime import threads

# In frames of 10 ms. Attention costs the square of the length, and Whisper ends at 30 s.
_STRETCH = 2000  # the most that is encoded at once
_MARGIN = 150  # on each side of that, which the encoder hears too

# Samples of silence at each end. Whisper's first frames say little of their own sound, which
# matters for a tightly cut word. It was trained with silence up to 30 s, but that gains little.
_SILENCE = 15 * HOP


def encode(samples: Floats, rate: int, settings: EncoderSettings, out: Floats) -> None:
    """Fill `out` (frames, width) from samples on the 16-bit scale."""
    encoder, settings = load(settings)
    hop = rate // FRAMES_PER_SECOND

    def fill(stretch: tuple[int, int]) -> None:
        first, end = stretch
        start = max(first - _MARGIN, 0)
        heard = samples[start * hop : (end + _MARGIN) * hop] / np.float32(32768)
        heard = heard if rate == RATE else soxr.resample(heard, rate, RATE)
        values = _mixed(encoder, np.pad(heard, _SILENCE), settings.layers)
        seconds = frame_centres(np.arange(first, end) - start, rate)
        before, part = np.divmod((seconds * RATE + _SILENCE - encoder.centre) / HOP, 1)
        rows, part = before.astype(np.int64), part.astype(np.float32)[:, None]
        out[first:end] = (1 - part) * values[rows] + part * values[rows + 1]

    borders = np.linspace(0, len(out), math.ceil(len(out) / _STRETCH) + 1).astype(np.int64)
    threads.each(fill, pairwise(borders.tolist()))


def _mixed(encoder: Encoder, samples: Floats, layers: tuple[int, ...]) -> Floats:
    """The layers' mean. Each frame of each is standardised, as their sizes differ widely."""
    states = enumerate(islice(encoder.states(samples), max(layers) + 1))
    chosen = {number: standardised(state) for number, state in states if number in layers}
    return np.mean([chosen[number] for number in layers], axis=0)
