"""Codebooks of diagonal Gaussians: distances and densities as matrix products, k-means, LBG, EM.

Frames are standardised, so a variance of 1 is that of all the data.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints, Longs

_BLOCK = 512  # frames whose distances to a whole codebook stay in the cache
_MAX_FRAMES = 50_000  # to cluster; more would move the centres little
_SPLIT_ROUNDS = 3  # of k-means after each split
_NUDGE = 0.01  # how far from a centre its two halves start
_VARIANCE_FLOOR = 0.02
_PRIOR_FRAMES = 5.0  # a cell's variance leans on this many frames of the pooled variance
_LOG_FLOOR = -25.0  # below the peak; smaller shares would breed denormal numbers, which are slow


class Codebook(NamedTuple):
    mean: Floats  # (size, dim)
    variance: Floats

    @classmethod
    def of_cells(cls, frames: Floats, centres: Floats) -> Self:
        """A Gaussian on each centre, as wide as the frames that are nearest to it."""
        cells = nearest(frames, centres)
        squares = cell_sums((frames - centres[cells]) ** 2, cells, len(centres))
        counts = np.bincount(cells, minlength=len(centres))[:, None]
        pooled = squares.sum(axis=0) / len(frames)
        variance = (squares + _PRIOR_FRAMES * pooled) / (counts + _PRIOR_FRAMES)
        return cls(centres, variance.clip(_VARIANCE_FLOOR).astype(frames.dtype))

    def exponents(self) -> Floats:
        """(size, 1 + 2 dim): a row times `moments` is minus half the Mahalanobis distance."""
        slope = self.mean / self.variance
        offset = -0.5 * (slope * self.mean).sum(axis=-1, keepdims=True)
        return np.concatenate([offset, slope, -0.5 / self.variance], axis=-1)

    def log_densities(self) -> Floats:
        """As `exponents`, with the factor that makes each Gaussian integrate to 1."""
        rows = self.exponents()
        rows[..., 0] -= 0.5 * np.log(2 * np.pi * self.variance).sum(axis=-1)
        return rows


def moments(frames: Floats) -> Floats:
    """Rows of [1, x, x^2]: log densities and statistics are then matrix products."""
    return np.hstack([np.ones((len(frames), 1), frames.dtype), frames, frames * frames])


def normalise(logs: Floats) -> Floats:
    """Turn each row of logs into shares that sum to 1, in place. Returns the logs of the totals.

    The peak is taken out first, so a frame far from every Gaussian is no special case.
    """
    peak = logs.max(axis=1)
    logs -= peak[:, None]
    np.exp(np.maximum(logs, _LOG_FLOOR, out=logs), out=logs)
    total = logs @ np.ones(logs.shape[1], logs.dtype)
    logs /= total[:, None]
    return peak + np.log(total)


def squared_distances(frames: Floats, centres: Floats, weights: Floats) -> Floats:
    """w |x - a|^2 as (frames, centres), in one product: rounding may leave it just below zero."""
    left = np.column_stack([frames, np.ones_like(frames[:, 0]), np.vecdot(frames, frames)])
    right = np.vstack([-2 * weights * centres.T, weights * np.vecdot(centres, centres), weights])
    return left @ right


def nearest(frames: Floats, centres: Floats) -> Longs:
    """The nearest centre has the largest x.a - |a|^2 / 2, as |x|^2 is the same for all."""
    offsets = np.vecdot(centres, centres) / 2
    return np.concatenate([(x @ centres.T - offsets).argmax(axis=1) for x in _blocks(frames)])


def thinned(frames: Floats, rng: np.random.Generator) -> Floats:
    """As many of the frames as are worth clustering, in random order."""
    return frames[rng.permutation(len(frames))[:_MAX_FRAMES]]


def k_means(frames: Floats, centres: Floats, rounds: int) -> Floats:
    """Lloyd's algorithm. A centre that no frame is nearest to stays where it is."""
    for _ in range(rounds):
        cells = nearest(frames, centres)
        counts = np.bincount(cells, minlength=len(centres))[:, None]
        means = cell_sums(frames, cells, len(centres)) / counts.clip(1)
        centres = np.where(counts > 0, means, centres).astype(frames.dtype)
    return centres


def lbg(frames: Floats, size: int, rng: np.random.Generator) -> Floats:
    """Linde, Buzo and Gray (1980): split the centres, those with most distortion first."""
    centres = frames.mean(axis=0, keepdims=True)
    while len(centres) < size:
        cells = nearest(frames, centres)
        distortion = np.bincount(cells, ((frames - centres[cells]) ** 2).sum(axis=1), len(centres))
        split = np.argsort(-distortion, kind="stable")[: size - len(centres)]
        nudge = _NUDGE * rng.standard_normal((len(split), frames.shape[1]), np.float32)
        twins = centres[split] - nudge
        centres[split] += nudge
        centres = k_means(frames, np.concatenate([centres, twins]), _SPLIT_ROUNDS)
    return centres


def em(frames: Floats, codebook: Codebook, rounds: int) -> tuple[Codebook, list[float]]:
    """Fit the codebook as a mixture. Also returns the log likelihood a frame before each round."""
    weight, history = np.full(len(codebook.mean), 1 / len(codebook.mean)), []
    for _ in range(rounds):
        rows = codebook.log_densities()
        rows[:, 0] += np.log(weight)
        loglike, sums = 0.0, np.zeros(rows.shape)
        for block in map(moments, _blocks(frames)):
            shares = block @ rows.T
            loglike += normalise(shares).sum(dtype=np.float64)
            sums += shares.T @ block
        mean, square = np.split(sums[:, 1:] / sums[:, :1], 2, axis=1)
        variance = (square - mean**2).clip(_VARIANCE_FLOOR)
        codebook = Codebook(mean.astype(frames.dtype), variance.astype(frames.dtype))
        weight = sums[:, 0] / len(frames)
        history.append(loglike / len(frames))
    return codebook, history


def cell_sums(values: Floats, cells: Ints | Longs, size: int) -> Doubles:
    """(size, dim): the sum of the rows in each cell."""
    dim = values.shape[1]
    places = cells[:, None] * dim + np.arange(dim)
    sums = np.bincount(places.ravel(), values.ravel(), size * dim)
    return np.asarray(sums, np.float64).reshape(size, dim)


def _blocks(frames: Floats) -> Iterator[Floats]:
    return (frames[start : start + _BLOCK] for start in range(0, len(frames), _BLOCK))
