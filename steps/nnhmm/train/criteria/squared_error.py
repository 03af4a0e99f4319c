"""The squared error between each frame's outputs and its target."""

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.models.network import dense
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss


class SquaredError(Criterion[CriterionSettings]):
    """At its minimum the outputs are posteriors, though nothing makes them sum to 1."""

    framewise = True

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        activations = np.exp(outputs)
        error = activations - dense(batch.targets, outputs.shape[1])
        return Loss(float(np.vdot(error, error)) / 2, len(outputs), error * activations)
