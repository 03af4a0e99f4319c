"""The semi-continuous HMM: every column mixes the same Gaussians, with weights of its own."""

from collections.abc import Sequence

import numpy as np

from nnhmm.arrays import Doubles, Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.network import Sample, dense
from nnhmm.models.streams import StreamNetwork, StreamSettings, slices
from nnhmm.models.tape import Tape

_PRIOR_FRAMES = 2.0  # shared evenly by a mixture's Gaussians, so that no weight falls to zero


class SemiContinuous(StreamNetwork[StreamSettings]):
    """The streams count as independent. Likelihoods lack a factor that all columns share."""

    settings_class = StreamSettings
    posterior = False
    densities = True

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        self.make_codebooks(sample, rng)
        return self._mixtures(np.zeros((sum(self.sizes), self.hmm.num_pdfs)))

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        weight = tape.params["weight"]
        return np.sum([np.log(inputs[:, s] @ weight[s]) for s in slices(self.sizes)], axis=0)

    def statistics(self, inputs: Floats, targets: np.ndarray) -> tuple[float, Doubles]:
        """The log likelihood, and the frames (Gaussians, pdfs) that each weight accounts for."""
        weight, targets = self.params["weight"], dense(targets, self.hmm.num_pdfs)
        loglike, counts = 0.0, np.empty(weight.shape)
        for s in slices(self.sizes):
            likelihoods = inputs[:, s] @ weight[s]
            loglike += float(np.vdot(targets, np.log(likelihoods)))
            counts[s] = weight[s] * (inputs[:, s].T @ (targets / likelihoods))
        return loglike, counts

    def reestimate(self, sums: Doubles, rng: np.random.Generator, *, grow: bool) -> None:
        self.params = self._mixtures(sums)

    def _mixtures(self, counts: Doubles) -> Arrays:
        streams = [counts[s] + _PRIOR_FRAMES / len(counts[s]) for s in slices(self.sizes)]
        return {"weight": np.concatenate([c / c.sum(axis=0) for c in streams], dtype=np.float32)}
