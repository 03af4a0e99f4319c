"""A mixture of diagonal Gaussians for each column: the classical HMM, and our flat start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Doubles, Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.codebook import Codebook, moments
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape
from nnhmm.settings import bounded

_FRAMES_TO_SPLIT = 40  # a Gaussian with fewer is not split
_PRIOR_FRAMES = 2.0  # each estimate leans on this many frames of its whole mixture
_VARIANCE_FLOOR = 0.02  # of the global variance, which `inputs` makes 1


@dataclass(frozen=True)
class Settings(NetworkSettings):
    components: int = bounded(8, at_least=1)  # at most, in each mixture


class Gaussians(Network[Settings]):
    """Parameters are (components, pdfs, ...); a weight of zero marks an unused component."""

    settings_class = Settings
    posterior = False
    _projection: tuple[object, Floats] | None = None

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        shape = (1, self.hmm.num_pdfs, self.window_dim)
        return {"weight": np.ones(shape[:2]), "mean": np.zeros(shape), "variance": np.ones(shape)}

    def inputs(self, feats: Floats) -> Floats:
        return moments(super().inputs(feats))

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        return self._mixtures(inputs, slice(None))[0]

    def statistics(self, inputs: Floats, targets: Floats) -> tuple[float, Doubles]:
        """The log likelihood, and the sum of the rows that each Gaussian is responsible for."""
        seen = np.flatnonzero(targets.max(axis=0) > 1e-4)
        loglikes, shares = self._mixtures(inputs, seen)
        shares *= targets[:, None, seen] / shares.sum(axis=1, keepdims=True)
        sums = np.zeros((*self.params["weight"].shape, inputs.shape[1]))
        sums[:, seen] = np.tensordot(shares, inputs, axes=(0, 0))
        return float(np.vdot(loglikes, targets[:, seen])), sums

    def reestimate(self, sums: Doubles, rng: np.random.Generator, *, grow: bool) -> None:
        """The M step. With `grow`, each mixture then splits its well-fed Gaussians."""
        dim, counts = self.window_dim, sums[..., 0]
        everything = np.concatenate([[1.0], np.zeros(dim), np.ones(dim)])
        mixture = sums.sum(axis=0) + _PRIOR_FRAMES * everything
        sums = sums + _PRIOR_FRAMES * mixture / mixture[:, :1]
        mean, square = np.split(sums[..., 1:] / sums[..., :1], 2, axis=2)
        variance = np.maximum(square - mean**2, _VARIANCE_FLOOR)
        weight = np.where(self.params["weight"] > 0, counts + 1e-2, 0.0)
        if grow and 2 * len(weight) <= self.settings.components:
            splits = counts >= _FRAMES_TO_SPLIT
            nudge = 0.2 * np.sqrt(variance) * rng.choice([-1, 1], mean.shape) * splits[..., None]
            weight = np.concatenate([weight * np.where(splits, 0.5, 1), weight * splits / 2])
            mean, variance = (
                np.concatenate([mean + nudge, mean - nudge]),
                np.tile(variance, (2, 1, 1)),
            )
        self.params = {"weight": weight / weight.sum(axis=0), "mean": mean, "variance": variance}

    def _mixtures(self, inputs: Floats, pdfs: slice | np.ndarray) -> tuple[Floats, Floats]:
        """Log likelihoods (frames, pdfs), and each component's (frames, components, pdfs) share."""
        shares = np.tensordot(inputs, self._natural_params()[:, :, pdfs], axes=1)
        peak = shares.max(axis=1, keepdims=True)
        shares -= peak
        np.exp(np.maximum(shares, -50, out=shares), out=shares)  # denormal numbers are slow
        return peak[:, 0] + np.log(shares.sum(axis=1)), shares

    def _natural_params(self) -> Floats:
        """(1 + 2 dim, components, pdfs): `inputs` times this is log weight + log density."""
        if self._projection is None or self._projection[0] is not self.params:
            weight, mean, variance = (self.params[name] for name in ("weight", "mean", "variance"))
            rows = Codebook(mean, variance).log_densities()
            rows[..., 0] += np.log(weight, out=np.full(weight.shape, -1e20), where=weight > 0)
            self._projection = self.params, rows.transpose(2, 0, 1).astype(np.float32, order="C")
        return self._projection[1]
