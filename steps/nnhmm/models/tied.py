"""An RBF network that is a tied-mixture density model, with Bayes' rule as its output function."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.codebook import Codebook, em, k_means, moments, normalise, thinned
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape, column_sums
from nnhmm.settings import bounded

_K_MEANS_ROUNDS = 5
_LOG_FLOOR = -40.0  # of a mixture weight, below the largest of its column


@dataclass(frozen=True)
class Settings(NetworkSettings):
    # Whether a weighted sum of basis functions is a likelihood (equation 3) or its log (15).
    domain: Literal["linear", "log"] = "linear"
    size: int = bounded(1000, at_least=1)  # basis functions
    em_rounds: int = bounded(0, at_least=0)  # that refine the codebook of k-means
    spread: float = bounded(1.0, above=0)  # times each variance, so that neighbours overlap
    # How fast the means and log variances learn beside the weights; 0 keeps them fixed.
    basis_step: float = bounded(0.0, at_least=0)
    weight_prior: float | None = bounded(None, above=0)  # the deviation of a Gaussian prior


class TiedMixtures(Network[Settings]):
    """The basis functions are divided by their sum, which Bayes' rule cancels in a mixture."""

    settings_class = Settings

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        settings, num_pdfs = self.settings, self.hmm.num_pdfs
        counts = np.bincount(np.concatenate(sample.pdfs), minlength=num_pdfs) + 1
        self.constants["log_priors"] = np.log(counts / counts.sum()).astype(np.float32)
        self.constants["frames"] = np.array([sample.total_frames], np.float32)

        frames = thinned(np.concatenate([self._window(feats) for feats in sample.feats]), rng)
        seeds = frames.take(range(settings.size), axis=0, mode="wrap")
        codebook = Codebook.of_cells(frames, k_means(frames, seeds, _K_MEANS_ROUNDS))
        mean, variance = em(frames, codebook, settings.em_rounds)[0]
        self.constants |= {"basis.mean": mean, "basis.variance": variance * settings.spread}
        params = {"output.weight": np.zeros((settings.size, num_pdfs), np.float32)}
        if settings.basis_step:
            params |= {"basis.shift": np.zeros_like(mean), "basis.stretch": np.zeros_like(mean)}
        return params

    def inputs(self, feats: Floats) -> Floats:
        """The basis functions where they are fixed, and else what they are computed from."""
        x = moments(self._window(feats))
        if self.settings.basis_step:
            return x
        basis = x @ self._fixed_projection
        normalise(basis)
        return basis

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        basis = self._trained_basis(inputs, tape) if self.settings.basis_step else inputs
        layer = self._mixtures if self.settings.domain == "linear" else self._sums
        return tape.log_softmax(layer(basis, tape) + self.constants["log_priors"])

    def _window(self, feats: Floats) -> Floats:
        return super().inputs(feats)

    @property
    def _first_codebook(self) -> Codebook:
        return Codebook(self.constants["basis.mean"], self.constants["basis.variance"])

    @cached_property
    def _fixed_projection(self) -> Floats:
        return self._first_codebook.log_densities().T

    def _trained_basis(self, rows: Floats, tape: Tape) -> Floats:
        """The basis functions of rows of `moments`, once the first codebook has been moved."""
        start, step = self._first_codebook, self.settings.basis_step
        mean = start.mean + np.multiply(step, tape.params["basis.shift"])
        variance = start.variance * np.exp(step * tape.params["basis.stretch"])
        basis = rows @ Codebook(mean, variance).log_densities().T
        normalise(basis)

        def backward(grad: Floats) -> Floats:
            grad -= np.vecdot(grad, basis)[:, None]
            grad *= basis
            count, first, second = np.split(grad.T @ rows, [1, 1 + mean.shape[1]], axis=1)
            scatter = second - 2 * mean * first + mean**2 * count
            tape.grads["basis.shift"] = step * (first - mean * count) / variance
            tape.grads["basis.stretch"] = step * (scatter / variance - count) / 2
            return grad

        tape.record(backward)
        return basis

    def _mixtures(self, basis: Floats, tape: Tape) -> Floats:
        """log f of equations 3 and 7.

        Equation 14 divides by f. Here the basis functions sum to 1 and neither they nor the
        weights reach zero, so f has a floor however far the frame is from the codebook.
        """
        weight = tape.weight("output.weight")
        mixture = weight - weight.max(axis=0)
        np.exp(np.maximum(mixture, _LOG_FLOOR, out=mixture), out=mixture)
        mixture /= column_sums(mixture)
        likelihoods = basis @ mixture

        def backward(grad: Floats) -> Floats:
            ratio = grad / likelihoods
            self._set_gradient(mixture * (basis.T @ ratio - column_sums(grad)), tape)
            return ratio @ mixture.T if self.settings.basis_step else grad

        tape.record(backward)
        return np.log(likelihoods)

    def _sums(self, basis: Floats, tape: Tape) -> Floats:
        """z of equation 15."""
        weight = tape.weight("output.weight")

        def backward(grad: Floats) -> Floats:
            self._set_gradient(basis.T @ grad, tape)
            return grad @ weight.T if self.settings.basis_step else grad

        tape.record(backward)
        return basis @ weight

    def _set_gradient(self, grad: Floats, tape: Tape) -> None:
        """Gradients are means over frames, so each frame bears its share of the prior."""
        if deviation := self.settings.weight_prior:
            grad += tape.params["output.weight"] / (deviation**2 * self.constants["frames"])
        tape.grads["output.weight"] = grad
