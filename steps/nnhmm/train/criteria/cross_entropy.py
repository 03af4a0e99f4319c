"""Cross-entropy between each frame's outputs and its target."""

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.models.tape import log_softmax
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss


class CrossEntropy(Criterion[CriterionSettings]):
    """Frame classification. Outputs that do not sum to 1, such as sigmoids, are normalised."""

    framewise = True

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        return cross_entropy(outputs, batch.targets)


def cross_entropy(outputs: Floats, targets: np.ndarray) -> Loss:
    log_posteriors = log_softmax(outputs)
    gradient = np.exp(log_posteriors)
    if targets.ndim == 2:
        return Loss(-float(np.vdot(targets, log_posteriors)), len(outputs), gradient - targets)
    wanted = np.arange(len(targets)), targets
    gradient[wanted] -= 1
    return Loss(-float(log_posteriors[wanted].sum()), len(outputs), gradient)
