"""A mixture of diagonal Gaussians for each column: the classical HMM, and our flat start."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints, Longs
from nnhmm.io.bundle import Arrays
from nnhmm.models.codebook import Codebook, moments
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape
from nnhmm.runtime import threads
from nnhmm.runtime.jit import kernel
from nnhmm.settings import bounded

_FRAMES_A_GAUSSIAN = 20  # at least
_SHARING_POWER = 0.25  # a column's share of the Gaussians is its frames to this power, as in Kaldi
_PRIOR_FRAMES = 2.0  # each estimate leans on this many frames of its whole mixture
_VARIANCE_FLOOR = 0.02  # of the global variance, which `inputs` makes 1
_MIN_OCCUPANCY = 0.01
_BLOCK_VALUES = 100_000  # densities that are held at once, and stay in the cache


@dataclass(frozen=True)
class Settings(NetworkSettings):
    components: int = bounded(8, at_least=1)  # at most, in each mixture
    total: int | None = bounded(None, at_least=1)  # at most, in all of them
    rounds: int = bounded(1, at_least=1)  # of EM on each epoch's alignment


class Evidence(NamedTuple):
    """Rows of inputs, each with a column that it belongs to and how surely."""

    inputs: Floats
    pdfs: Longs
    weights: Floats


class _Packed(NamedTuple):
    rows: Floats  # (Gaussians, 1 + 2 dim): times `moments`, log weight + log density
    first: Longs  # (pdfs + 1,): of each column's


class Gaussians(Network[Settings]):
    """Parameters are (components, pdfs, ...); a weight of zero marks an unused component."""

    settings_class = Settings
    posterior = False
    _packing: tuple[object, _Packed] | None = None

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        ones = np.ones((1, self.hmm.num_pdfs, self.window_dim), np.float32)
        return {"weight": ones[..., 0].copy(), "mean": 0 * ones, "variance": ones}

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        return _mixtures(inputs, self._packed())

    def some_outputs(self, feats: Floats, columns: Ints) -> Floats:
        (rows, first), inputs = self._packed(), self.inputs(feats)
        sizes = np.diff(first)[columns]
        own = np.append(0, sizes.cumsum())
        chosen = np.repeat(first[columns] - own[:-1], sizes) + np.arange(own[-1])
        outputs = np.zeros((len(inputs), self.hmm.num_pdfs), inputs.dtype)
        outputs[:, columns] = _mixtures(inputs, _Packed(rows[chosen], own))
        return outputs

    def statistics(self, inputs: Floats, targets: np.ndarray) -> tuple[float, list[Evidence]]:
        """The log likelihood, and the frames themselves, which EM passes over several times."""
        if targets.ndim == 1:
            evidence = Evidence(inputs, targets.astype(np.int64), np.ones(len(inputs), np.float32))
        else:
            rows, pdfs = np.nonzero(targets > _MIN_OCCUPANCY)
            evidence = Evidence(inputs[rows], pdfs, targets[rows, pdfs])
        loglikes = _own_mixtures(moments(evidence.inputs), evidence.pdfs, *self._packed())
        return float(loglikes @ evidence.weights), [evidence]

    def reestimate(self, sums: list[Evidence], rng: np.random.Generator, *, grow: bool) -> None:
        """With `grow`, a mixture first splits its heaviest Gaussians, up to twice as many."""
        inputs, pdfs, weights = map(np.concatenate, zip(*sums, strict=True))
        order = np.argsort(pdfs, kind="stable")
        frames = np.split(order, np.searchsorted(pdfs[order], range(1, self.hmm.num_pdfs)))
        sizes = had = np.count_nonzero(self.params["weight"], axis=0)
        if grow:
            sizes = self._shares(np.bincount(pdfs, weights, len(had))).clip(had, 2 * had)
        params = {
            name: np.zeros((sizes.max(), *a.shape[1:]), "f") for name, a in self.params.items()
        }
        params["variance"] += 1
        signs = rng.choice([-1, 1], (sizes.max(), self.window_dim))

        def fit(pdf: int) -> None:
            used = self.params["weight"][:, pdf] > 0
            mixture = _Mixture(*(self.params[name][used, pdf] for name in _Mixture._fields))
            mixture = mixture.split(sizes[pdf], signs)
            rows, own = moments(inputs[frames[pdf]]), weights[frames[pdf]]
            for _ in range(self.settings.rounds if sizes[pdf] > 1 else 1):
                mixture = mixture.refitted(rows, own)
            for name, values in mixture._asdict().items():
                params[name][: sizes[pdf], pdf] = values

        threads.each(fit, range(len(frames)))
        self.params = params

    def _shares(self, counts: np.ndarray) -> Longs:
        """The Gaussians that each column deserves."""
        most = np.minimum(counts / _FRAMES_A_GAUSSIAN, self.settings.components)
        if total := self.settings.total:
            claims = counts**_SHARING_POWER
            most = np.minimum(most, total * claims / claims.sum() + 0.5)
        return most.astype(np.int64)

    def _packed(self) -> _Packed:
        packing = self._packing
        if packing is None or packing[0] is not self.params:
            used = self.params["weight"].T > 0
            mixture = _Mixture(
                *(self.params[name].swapaxes(0, 1)[used] for name in _Mixture._fields)
            )
            first = np.append(0, used.sum(axis=1).cumsum())
            self._packing = packing = self.params, _Packed(mixture.rows(), first)
        return packing[1]


class _Mixture(NamedTuple):
    weight: Floats
    mean: Floats
    variance: Floats

    def rows(self) -> Floats:
        rows = Codebook(self.mean, self.variance).log_densities()
        rows[:, 0] += np.log(self.weight)
        return rows.astype(np.float32, copy=False)

    def split(self, size: int, signs: np.ndarray) -> "_Mixture":
        chosen = np.argsort(-self.weight, kind="stable")[: size - len(self.weight)]
        weight, mean, variance = (np.concatenate([values, values[chosen]]) for values in self)
        twins = np.arange(len(self.weight), size)
        nudge = 0.2 * np.sqrt(variance[chosen]) * signs[: len(chosen)]
        weight[chosen] = weight[twins] = weight[chosen] / 2
        mean[chosen] += nudge
        mean[twins] -= nudge
        return _Mixture(weight, mean, variance)

    def refitted(self, rows: Floats, weights: Floats) -> "_Mixture":
        """One round of EM on rows of `moments`."""
        shares = self.rows() @ rows.T
        shares -= shares.max(axis=0)
        np.exp(np.maximum(shares, -30, out=shares), out=shares)  # denormal numbers are slow
        shares *= weights / shares.sum(axis=0)
        sums, dim = shares @ rows, self.mean.shape[1]
        weight, whole = sums[:, 0] + np.float32(1e-2), sums.sum(axis=0)
        whole[0] += _PRIOR_FRAMES  # which in turn leans on all the data
        whole[1 + dim :] += _PRIOR_FRAMES
        sums += _PRIOR_FRAMES / whole[0] * whole
        means = np.divide(sums, sums[:, :1])
        mean, square = means[:, 1 : 1 + dim], means[:, 1 + dim :]
        return _Mixture(weight / weight.sum(), mean, np.maximum(square - mean**2, _VARIANCE_FLOOR))


def _mixtures(inputs: Floats, packed: _Packed) -> Floats:
    """Log likelihoods (frames, pdfs). Frames run along the rows of each block, as vectors."""
    rows, first = packed
    loglikes = np.empty((len(inputs), len(first) - 1), inputs.dtype)
    size = max(_BLOCK_VALUES // max(len(rows), 1), 128)
    for start in range(0, len(inputs), size):
        densities = rows @ moments(inputs[start : start + size]).T
        peaks = _take_out_peaks(densities, first)
        peaks += np.log(_sums(np.exp(densities, out=densities), first))
        loglikes[start : start + size] = peaks.T
    return loglikes


@kernel
def _take_out_peaks(densities: Floats, first: Longs) -> Floats:
    peaks = np.empty((len(first) - 1, densities.shape[1]), densities.dtype)
    for pdf in range(len(peaks)):
        peak = peaks[pdf]
        for t in range(len(peak)):
            peak[t] = densities[first[pdf], t]
        for row in densities[first[pdf] + 1 : first[pdf + 1]]:
            for t in range(len(peak)):
                peak[t] = row[t] if row[t] > peak[t] else peak[t]
        for row in densities[first[pdf] : first[pdf + 1]]:
            for t in range(len(peak)):
                row[t] = row[t] - peak[t] if row[t] - peak[t] > -30 else -30
    return peaks


@kernel
def _sums(densities: Floats, first: Longs) -> Floats:
    sums = np.zeros((len(first) - 1, densities.shape[1]), densities.dtype)
    for pdf in range(len(sums)):
        for row in densities[first[pdf] : first[pdf + 1]]:
            for t in range(len(row)):
                sums[pdf, t] += row[t]
    return sums


@kernel(fastmath={"reassoc", "contract"})
def _own_mixtures(inputs: Floats, pdfs: Longs, rows: Floats, first: Longs) -> Doubles:
    """The log likelihood of each row of `moments` in its own column."""
    loglikes = np.empty(len(inputs))
    for t in range(len(inputs)):
        peak, total = -np.inf, 0.0
        for gaussian in range(first[pdfs[t]], first[pdfs[t] + 1]):
            density = np.float32(0)
            for i in range(inputs.shape[1]):
                density += inputs[t, i] * rows[gaussian, i]
            if density > peak:
                peak, total = float(density), total * np.exp(peak - density) + 1
            elif density > peak - 20:
                total += np.exp(density - peak)
        loglikes[t] = peak + np.log(total)
    return loglikes
