"""The encoder of Whisper (Radford and others, 2022), on audio of any length up to its 30 s."""

from collections.abc import Iterator
from functools import cache
from typing import ClassVar

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.features.pretrained.encoder import HOP, RATE, Encoder
from nnhmm.features.pretrained.layers import attention, gelu, layer_norm, linear, windows

_WINDOW = 400  # samples
_RANGE = 8.0  # powers of ten below the loudest band, to which all others are raised


class Whisper(Encoder):
    prefixes = ("encoder.",)
    centre = 0
    fixed: ClassVar = {"activation_function": "gelu", "max_source_positions": 1500}
    for_sentences = 2 / 3, 1, 1  # the first is best for phones, the last for words
    depth_key, width_key = "encoder_layers", "d_model"

    def states(self, samples: Floats) -> Iterator[Floats]:
        weights, heads = self.weights, self.config["encoder_attention_heads"]
        x = log_mel(samples, self.config["num_mel_bins"])
        for stride in (1, 2):
            runs = windows(np.pad(x, ((1, 1), (0, 0))), 3, stride)
            x = gelu(linear(runs, weights, f"encoder.conv{stride}"))
        x += weights["encoder.embed_positions.weight"][: len(x)]
        for name in (f"encoder.layers.{number}" for number in range(self.depth)):
            yield x
            y = layer_norm(x, weights, f"{name}.self_attn_layer_norm")
            x = x + attention(y, weights, f"{name}.self_attn", heads)
            y = layer_norm(x, weights, f"{name}.final_layer_norm")
            x += linear(gelu(linear(y, weights, f"{name}.fc1")), weights, f"{name}.fc2")
        yield layer_norm(x, weights, "encoder.layer_norm")


def log_mel(samples: Floats, bands: int) -> Floats:
    """Whisper's own spectrogram, with a frame every 10 ms."""
    padded = np.pad(samples, _WINDOW // 2, "reflect")
    frames = windows(padded[:, None], _WINDOW, HOP // 2)[:-1]
    frames *= np.hanning(_WINDOW + 1)[:-1].astype(np.float32)
    power = np.abs(np.fft.rfft(frames)) ** 2
    logs = np.log10(np.maximum(power @ _triangles(bands), 1e-10))
    return (np.maximum(logs, logs.max() - _RANGE) + 4) / 4


@cache
def _triangles(bands: int) -> Floats:
    """(FFT bins, bands), of equal area. Slaney's scale is linear up to 1 kHz, which is 15."""
    slope = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE / 2000) / slope, bands + 2)
    edges = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp(slope * (mels - 15)))
    hertz = np.fft.rfftfreq(_WINDOW, 1 / RATE)
    shapes = [np.interp(hertz, edges[band : band + 3], (0, 1, 0)) for band in range(bands)]
    return (np.column_stack(shapes) * 2 / (edges[2:] - edges[:-2])).astype(np.float32)
