"""Speaker adaptation: an affine map of the features that suits a Gaussian a column best.

This is constrained MLLR (Gales, 1998). The Gaussians serve only to find the map, so one for each
column is enough.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints

_PRIOR_FRAMES = 100.0  # each speaker's statistics start with this much of the average speaker's
_SMOOTHING_FRAMES = 20.0  # each variance leans on this many frames of the mean variance
_ENOUGH_FRAMES = 20_000  # of one speaker
_SWEEPS = 6
_BLOCK = 2000  # frames whose outer products are held at once

Item = TypeVar("Item")

# A speaker's frames, each with its column (frames,) or its posteriors (frames, pdfs).
Evidence = Iterable[tuple[Floats, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Adapter:
    means: Doubles  # (pdfs, dim)
    precisions: Doubles
    prior: Doubles  # the statistics of one frame of the average speaker
    average: Floats  # (dim, dim + 1): the transform of an unknown speaker

    @classmethod
    def fit(cls, speakers: Sequence[tuple[Floats, Ints]], num_pdfs: int) -> Self:
        """Alternate between the Gaussians and the transforms of some speakers' labelled frames."""
        pdfs = np.concatenate([labels for _, labels in speakers])
        dim = speakers[0][0].shape[1]
        transforms = [np.eye(dim, dim + 1, dtype=np.float32)] * len(speakers)
        for remaining in (2, 1, 0):
            pairs = zip(speakers, transforms, strict=True)
            frames = np.concatenate([transformed(feats, matrix) for (feats, _), matrix in pairs])
            means, precisions = _gaussians(frames, pdfs, num_pdfs)
            sums = [_statistics([speaker], means, precisions) for speaker in speakers]
            prior = np.sum(sums, axis=0) / len(pdfs)
            if remaining:
                transforms = [_solve(own + _PRIOR_FRAMES * prior) for own in sums]
        return cls(means, precisions, prior, _solve(prior))

    def transform(self, evidence: Evidence) -> Floats:
        """The speaker's map. With little speech it stays near the average speaker's."""
        return _solve(
            _statistics(evidence, self.means, self.precisions) + _PRIOR_FRAMES * self.prior
        )


def transformed(feats: Floats, transform: Floats) -> Floats:
    """A transform maps the first values of a frame, as many as it was fitted to."""
    own, rest = np.hsplit(feats, [len(transform)])
    mapped = own @ transform[:, :-1].T + transform[:, -1]
    return np.hstack([mapped, rest]) if rest.size else mapped


def enough(utterances: Sequence[Item], num_frames: int) -> Sequence[Item]:
    """Every n-th of a speaker's utterances, which have `num_frames` in all: more adds nothing."""
    return utterances[:: max(num_frames // _ENOUGH_FRAMES, 1)]


def _gaussians(frames: Floats, pdfs: Ints, num_pdfs: int) -> tuple[Doubles, Doubles]:
    def sums(values: np.ndarray) -> Doubles:
        return np.column_stack([np.bincount(pdfs, column, num_pdfs) for column in values.T])

    counts = np.bincount(pdfs, minlength=num_pdfs)[:, None]
    means = (sums(frames) + frames.mean(axis=0)) / (counts + 1)
    squares = sums((frames - means[pdfs]) ** 2)
    pooled = squares.sum(axis=0) / len(frames) + 1e-8
    return means, (counts + _SMOOTHING_FRAMES) / (squares + _SMOOTHING_FRAMES * pooled)


def _statistics(evidence: Evidence, means: Doubles, precisions: Doubles) -> Doubles:
    """(dim, dim + 3, dim + 1): for each row of the transform, G, then k, then the frame count."""
    dim = means.shape[1]
    table = np.hstack([precisions, precisions * means]).astype(np.float32)
    sums = np.zeros((dim, dim + 3, dim + 1))
    upper = np.triu_indices(dim + 1)
    for feats, targets in evidence:
        for start in range(0, len(feats), _BLOCK):
            chosen = targets[start : start + _BLOCK]
            block = feats[start : start + _BLOCK, :dim]
            x = np.pad(block, ((0, 0), (0, 1)), constant_values=1).T.copy()
            precision, pull = np.hsplit(table[chosen] if chosen.ndim == 1 else chosen @ table, 2)
            sums[:, *upper] += ((x[upper[0]] * x[upper[1]]) @ precision).T
            sums[:, -2] += (x @ pull).T
            sums[:, -1] += len(chosen)
    sums[:, *upper[::-1]] = sums[:, *upper]
    return sums


def _solve(sums: Doubles) -> Floats:
    """Maximise the likelihood one row at a time; each row has a closed form given the others."""
    dim, count = len(sums), sums[0, -1, 0]
    ridge = 1e-6 * count * np.eye(dim + 1)  # for features that never vary
    inverse, k = np.linalg.inv(sums[:, :-2] + ridge), sums[:, -2]
    matrix, cofactors = np.eye(dim, dim + 1), np.eye(dim, dim + 1)
    for row in [*range(dim)] * _SWEEPS:
        cofactor = cofactors[row].copy()
        a, b = cofactor @ inverse[row] @ cofactor, cofactor @ inverse[row] @ k[row]
        step = (np.sqrt(b * b + 4 * a * count) - b) / (2 * a)  # the root that keeps det > 0
        change = inverse[row] @ (step * cofactor + k[row]) - matrix[row]
        matrix[row] += change
        # Sherman-Morrison keeps the transposed inverse of the linear part up to date.
        cofactors -= np.outer(cofactors @ change, cofactor) / (1 + cofactor @ change)
    return matrix.astype(np.float32)
