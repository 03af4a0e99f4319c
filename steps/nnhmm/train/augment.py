"""Random changes to a training utterance that leave its words as they are."""

import math
from dataclasses import dataclass, replace

import numpy as np

from nnhmm.examples.sets import Example
from nnhmm.features.frontend import FrontEnd
from nnhmm.features.warp import warp_matrix
from nnhmm.settings import bounded

_MASK_FRAMES = 6  # the longest run that is masked


@dataclass(frozen=True)
class Augmentation:
    """`offset` and `noise` are in standard deviations of each feature."""

    tempo: float = bounded(0.0, at_least=0, below=1)  # the largest change of log duration
    warp: float = bounded(0.0, at_least=0, below=0.5)  # of the mel axis, as by another vocal tract
    waves: int = bounded(1, at_least=1)  # of that warp; more of them move each formant by itself
    band: float = bounded(0.0, at_least=0, below=1)  # the widest part of that axis to be hidden
    offset: float = bounded(0.0, at_least=0)  # of the static features, as by another microphone
    noise: float = bounded(0.0, at_least=0)  # for each frame by itself
    masked: float = bounded(0.0, at_least=0, below=1)  # the share of frames set to zero, in runs
    ends: float = bounded(0.0, at_least=0, below=1)  # the chance to crop or pad the pause at an end

    def length(self, frames: int, rng: np.random.Generator) -> int:
        """That of an utterance at another tempo."""
        return max(round(frames * math.exp(rng.uniform(-self.tempo, self.tempo))), 1)

    def apply(
        self, example: Example, frames: int, frontend: FrontEnd, rng: np.random.Generator
    ) -> Example:
        example = _stretched(example, frames)
        if self.ends:
            example = _other_ends(example, *(rng.random(2) < self.ends) * rng.uniform(-1.5, 1, 2))
        shifts = rng.uniform(-self.warp, self.warp, self.waves) / np.arange(1, self.waves + 1)
        hidden = 0.0, 0.0
        if self.band:
            centre, width = rng.uniform(), rng.uniform(0, self.band)
            hidden = centre - width / 2, centre + width / 2
        if self.warp or self.band:
            feats = example.feats @ warp_matrix(frontend, shifts, hidden)
        else:
            feats = example.feats.copy()
        std = feats.std(axis=0)
        static = frontend.streams[0]
        feats[:, :static] += self.offset * std[:static] * rng.standard_normal(static, np.float32)
        if self.noise:
            feats += self.noise * std * rng.standard_normal(feats.shape, np.float32)
        runs = rng.poisson(self.masked * len(feats) / ((1 + _MASK_FRAMES) / 2))
        for start in rng.integers(len(feats), size=runs):
            feats[start : start + rng.integers(1, _MASK_FRAMES + 1)] = 0
        return replace(example, feats=feats)


def _stretched(example: Example, frames: int) -> Example:
    """Frames between the old ones are interpolated, and take the nearer one's label."""
    old = len(example.feats)
    times = np.linspace(0, old - 1, frames, dtype=np.float32)
    before = times.astype(np.int64)
    after, part = np.minimum(before + 1, old - 1), (times % 1)[:, None]
    feats = (1 - part) * example.feats[before] + part * example.feats[after]
    return replace(example, feats=feats, labels=example.labels.at(times.round().astype(np.int64)))


def _other_ends(example: Example, before: float, after: float) -> Example:
    """The pauses around the words grow by these shares of their length; -1 leaves none."""
    labels, (first, *_), size = example.labels, example.transcript, len(example.feats)
    if () not in first or len(labels.phones) < 2:
        return example
    pauses = [labels.lengths[end] * ((labels.phones[end],) in first) for end in (0, -1)]
    left, right = (
        round(n * max(share, -1)) for n, share in zip(pauses, (before, after), strict=True)
    )
    frames = np.arange(-left, size + right)
    mirrored = np.minimum(np.maximum(frames, -1 - frames), 2 * size - 1 - frames)
    return replace(example, feats=example.feats[mirrored], labels=labels.at(mirrored))
