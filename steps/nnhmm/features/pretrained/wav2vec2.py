"""The encoders of wav2vec 2.0 (Baevski and others, 2020), and of HuBERT and WavLM, its kin."""

from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.features.pretrained.encoder import Encoder
from nnhmm.features.pretrained.layers import (
    Bias,
    attention,
    gelu,
    layer_norm,
    linear,
    product,
    windows,
)

_POSITIONS = "encoder.pos_conv_embed.conv"


class Wav2Vec2(Encoder):
    prefixes = ("feature_extractor.", "feature_projection.", "encoder.")
    centre = 200
    fixed: ClassVar = {
        "hidden_act": "gelu",
        "feat_extract_activation": "gelu",
        "conv_pos_batch_norm": False,
    }
    for_sentences = 1 / 2, 2 / 3, 3 / 4  # later ones serve the task that it was trained on
    depth_key, width_key = "num_hidden_layers", "hidden_size"

    def states(self, samples: Floats) -> Iterator[Floats]:
        """The large models normalise before each part of a layer, the others after it."""
        before = self.config.get("do_stable_layer_norm", False)
        x = self._convolved(samples)
        if self.config.get("feat_proj_layer_norm", True):
            x = self._norm(x, "feature_projection.layer_norm")
        x = linear(x, self.weights, "feature_projection.projection")
        x += self._positions(x)
        if not before:
            x = self._norm(x, "encoder.layer_norm")
        for name in (f"encoder.layers.{number}" for number in range(self.depth)):
            yield x
            for part, norm in ((self._attend, "layer_norm"), (self._feed, "final_layer_norm")):
                if before:
                    x = x + part(self._norm(x, f"{name}.{norm}"), name)
                else:
                    x = self._norm(x + part(x, name), f"{name}.{norm}")
            if f"{name}.adapter_layer.norm.weight" in self.weights:
                x = x + self._adapted(x, f"{name}.adapter_layer")
        yield self._norm(x, "encoder.layer_norm") if before else x

    def _convolved(self, samples: Floats) -> Floats:
        config, weights = self.config, self.weights
        if config.get("do_normalize", True):
            samples = (samples - samples.mean()) / np.sqrt(samples.var() + 1e-7)
        x = samples[:, None]
        shapes = zip(config["conv_kernel"], config["conv_stride"], strict=True)
        for number, shape in enumerate(shapes):
            name = f"feature_extractor.conv_layers.{number}"
            x = linear(windows(x, *shape), weights, f"{name}.conv")
            if config["feat_extract_norm"] == "layer":
                x = layer_norm(x, weights, f"{name}.layer_norm")
            elif number == 0:  # each channel over time
                x -= x.mean(axis=0, dtype=np.float64).astype(np.float32)
                variance = np.einsum("tc,tc->c", x, x) / len(x)
                x *= weights[f"{name}.layer_norm.weight"] / np.sqrt(variance + 1e-5)
                x += weights[f"{name}.layer_norm.bias"]
            gelu(x)
        return x

    def _positions(self, x: Floats) -> Floats:
        """A wide convolution, in groups of channels."""
        groups, _, taps, _ = self._position_filters.shape
        padded = np.pad(x, ((taps // 2, (taps - 1) // 2), (0, 0)))
        parts = [
            product(windows(part, taps), filters.reshape(len(filters), -1).T)
            for part, filters in zip(np.hsplit(padded, groups), self._position_filters, strict=True)
        ]
        return gelu(np.hstack(parts) + self.weights[f"{_POSITIONS}.bias"])

    @cached_property
    def _position_filters(self) -> Floats:
        """(groups, outputs, taps, inputs). Each tap is stored as a length and a direction."""
        names = "weight_g", "weight_v"
        if f"{_POSITIONS}.weight_g" not in self.weights:
            names = "parametrizations.weight.original0", "parametrizations.weight.original1"
        length, direction = (self.weights[f"{_POSITIONS}.{name}"] for name in names)
        filters = direction * length / np.sqrt((direction**2).sum(axis=(0, 2), keepdims=True))
        return filters.reshape(self.config["num_conv_pos_embedding_groups"], -1, *filters.shape[1:])

    def _attend(self, x: Floats, layer: str) -> Floats:
        name = f"{layer}.attention"
        heads = self.config["num_attention_heads"]
        return attention(x, self.weights, name, heads, self._bias(x, name))

    def _bias(self, x: Floats, name: str) -> Bias | None:
        return None

    def _feed(self, x: Floats, layer: str) -> Floats:
        hidden = gelu(linear(x, self.weights, f"{layer}.feed_forward.intermediate_dense"))
        return linear(hidden, self.weights, f"{layer}.feed_forward.output_dense")

    def _adapted(self, x: Floats, name: str) -> Floats:
        """What MMS's recognisers add to each layer for their language."""
        x = linear(layer_norm(x, self.weights, f"{name}.norm"), self.weights, f"{name}.linear_1")
        return linear(x.clip(0), self.weights, f"{name}.linear_2")

    def _norm(self, x: Floats, name: str) -> Floats:
        return layer_norm(x, self.weights, name, self.config.get("layer_norm_eps", 1e-5))


class WavLM(Wav2Vec2):
    """Attention also weighs the distance of two frames, as much as a gate on the query says."""

    def _bias(self, x: Floats, name: str) -> Bias:
        frames, heads = len(x), self.config["num_attention_heads"]
        parts = linear(x.reshape(frames * heads, -1), self.weights, f"{name}.gru_rel_pos_linear")
        first, second = (1 + np.tanh(parts.reshape(frames, heads, 2, -1).sum(axis=3).T / 2)) / 2
        gates = first * (second * self.weights[f"{name}.gru_rel_pos_const"].reshape(-1, 1) - 1) + 2
        table = self.weights["encoder.layers.0.attention.rel_attn_embed.weight"]
        by_distance = table[self._buckets(np.arange(1 - frames, frames))].T.copy()
        pairs = np.lib.stride_tricks.sliding_window_view(by_distance, frames, axis=1)[:, ::-1]
        return lambda head: gates[head, :, None] * pairs[head]

    def _buckets(self, distances: np.ndarray) -> np.ndarray:
        """Half for each direction: one for each short distance, then ever wider ones."""
        half, size = self.config["num_buckets"] // 2, np.abs(distances)
        exact = half // 2
        share = np.log(size.clip(1) / exact) / np.log(self.config["max_bucket_distance"] / exact)
        wide = np.minimum(exact + share * (half - exact), half - 1).astype(np.int64)
        return half * (distances > 0) + np.where(size < exact, size, wide)
