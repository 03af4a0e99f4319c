"""Cross-entropy between each frame's outputs and its target."""

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.models.tape import log_softmax
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss, dense


class CrossEntropy(Criterion[CriterionSettings]):
    """Frame classification. Outputs that do not sum to 1, such as sigmoids, are normalised."""

    framewise = True

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        return cross_entropy(outputs, batch.targets)


def cross_entropy(outputs: Floats, targets: np.ndarray) -> Loss:
    log_posteriors, wanted = log_softmax(outputs), dense(targets, outputs.shape[1])
    total = -float(np.vdot(wanted, log_posteriors))
    return Loss(total, len(outputs), np.exp(log_posteriors) - wanted)
