"""The multi-state Gaussian competitive network of Yu, Huang and Chen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Floats, Ints, Longs
from nnhmm.io.bundle import Arrays
from nnhmm.models.codebook import cell_sums, lbg, nearest, squared_distances
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape
from nnhmm.runtime.jit import kernel
from nnhmm.settings import bounded

_FRAMES_A_GAUSSIAN = 4  # a column with fewer repeats some of its Gaussians
_SHARPNESS = 1e-3, 1e3  # the bounds of w
_RIDGE = 0.01  # deltas are sums of their neighbours, so a window's covariance is singular
_TINY = 1e-6  # a squared distance that stands in for zero

Windows = list[tuple[Floats, Longs]]  # batches of inputs, each with the columns they belong to


@dataclass(frozen=True)
class Settings(NetworkSettings):
    gaussians: int = bounded(8, at_least=1)  # that compete in each column
    # Distances run along this many linear discriminants of the window; null takes it as it is.
    discriminants: int | None = bounded(None, at_least=1)


class GaussianCompetitive(Network[Settings]):
    """A column's output is the largest of its Gaussians o = exp(-w |x - a|^2).

    `centre` holds a, as (gaussians, pdfs, dim), and `sharpness` holds w.
    """

    settings_class = Settings
    posterior = False

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        shape, dim = (self.settings.gaussians, self.hmm.num_pdfs), self.window_dim
        if self.settings.discriminants:
            dim = min(self.settings.discriminants, dim)
            windows = np.concatenate([self.inputs(feats) for feats in sample.feats])
            self.constants["axes"] = _discriminants(windows, np.concatenate(sample.pdfs))[:, :dim]
        return {
            "centre": np.zeros((*shape, dim), np.float32),
            "sharpness": np.full(shape, 0.5, np.float32),
        }

    def inputs(self, feats: Floats) -> Floats:
        windows, axes = super().inputs(feats), self.constants.get("axes")
        return windows if axes is None else windows @ axes

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        return -self._costs(inputs).min(axis=1)

    def statistics(self, inputs: Floats, targets: np.ndarray) -> tuple[float, Windows]:
        """The log output of the targets, and the windows themselves for `reestimate`."""
        pdfs = targets.argmax(axis=1) if targets.ndim == 2 else targets
        offsets = inputs - self.params["centre"][:, pdfs]
        costs = self.params["sharpness"][:, pdfs] * np.vecdot(offsets, offsets)
        return -float(costs.min(axis=0).sum()), [(inputs, pdfs)]

    def reestimate(self, sums: Windows, rng: np.random.Generator, *, grow: bool) -> None:
        """Quantise each column's windows anew. All Gaussians get the width of the mean error."""
        windows, pdfs = map(np.concatenate, zip(*sums, strict=True))
        centre, error = self.params["centre"], 0.0
        for pdf in np.unique(pdfs):
            own = windows[pdfs == pdf]
            centres = lbg(own, min(len(own) // _FRAMES_A_GAUSSIAN, len(centre)), rng)
            centre[:, pdf] = centres.take(range(len(centre)), axis=0, mode="wrap")
            error += float(((own - centres[nearest(own, centres)]) ** 2).sum())
        self.params["sharpness"][:] = np.clip(windows.size / (2 * error + _TINY), *_SHARPNESS)

    def compete(self, inputs: Floats, pdfs: Ints, step: float, pull: float) -> Floats:
        """Learn from each frame that a rival column wins. Returns the log outputs from before."""
        costs = self._costs(inputs)
        outputs = -costs.min(axis=1)
        wrong = np.flatnonzero(outputs.argmax(axis=1) != pdfs)
        columns = np.array([pdfs[wrong], outputs[wrong].argmax(axis=1)])
        right, rival = costs[wrong, :, columns].argmin(axis=2) * self.hmm.num_pdfs + columns
        centres = self.params["centre"].reshape(-1, inputs.shape[1], copy=False)
        sharpness = self.params["sharpness"].reshape(-1, copy=False)
        _compete(inputs[wrong], right, rival, centres, sharpness, step, pull)
        return outputs

    def _costs(self, inputs: Floats) -> Floats:
        """-ln o, as (frames, gaussians, pdfs)."""
        centre, sharpness = self.params["centre"], self.params["sharpness"]
        costs = squared_distances(inputs, centre.reshape(-1, centre.shape[2]), sharpness.ravel())
        return costs.reshape(len(inputs), *sharpness.shape)


def _discriminants(windows: Floats, pdfs: Ints) -> Floats:
    """Fisher's axes as columns, best first. Along them a state's windows fill a unit sphere."""
    counts = np.bincount(pdfs)[:, None]
    means = cell_sums(windows, pdfs, len(counts)) / counts.clip(1)
    between = means.T @ (counts * means) / len(windows)
    within = windows.T @ windows / len(windows) - between + _RIDGE * np.eye(len(between))
    whitening = np.linalg.inv(np.linalg.cholesky(within))
    rotation = np.linalg.eigh(whitening @ between @ whitening.T).eigenvectors[:, ::-1]
    return (whitening.T @ rotation).astype(np.float32)


@kernel
def _compete(
    frames: Floats,
    right: Longs,
    rival: Longs,
    centres: Floats,
    sharpness: Floats,
    step: float,
    pull: float,
) -> None:
    """The paper's second step, frame after frame; `step` is its eta and `pull` its alpha."""
    low, high = _SHARPNESS
    for t in range(len(frames)):
        i, j, x = right[t], rival[t], frames[t]
        dis_i = dis_j = 0.0
        for d in range(len(x)):
            dis_i += (x[d] - centres[i, d]) ** 2
            dis_j += (x[d] - centres[j, d]) ** 2
        dif = sharpness[i] * dis_i - sharpness[j] * dis_j
        if dif <= 0:  # an earlier frame has put this one right
            continue
        for d in range(len(x)):
            centres[i, d] += step * pull * (x[d] - centres[i, d])
            centres[j, d] -= step * pull * (x[d] - centres[j, d])
        sharpness[i] = max(sharpness[i] - step * dif / dis_i, low)
        if dis_j > _TINY:  # no width changes the output of a Gaussian at its own centre
            sharpness[j] = min(sharpness[j] + step * dif / dis_j, high)
