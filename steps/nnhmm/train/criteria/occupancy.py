"""Cross-entropy through the HMM: its state occupancies take the place of the network's outputs."""

from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.examples.supervision import FreeGraph
from nnhmm.models.network import dense
from nnhmm.search.occupancies import Method, occupancies
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss

_FLOOR = 1e-6  # of an occupancy in the loss: Viterbi's are 0 or 1


@dataclass(frozen=True)
class Settings(CriterionSettings):
    method: Method = "sum"
    free_graph: FreeGraph = "bigram"


class Occupancy(Criterion[Settings]):
    """The gradient is the occupancies less the targets, as if the HMM had a derivative of 1.

    That is not the gradient of the reported loss. With `sum` it is exactly that of
    -log P(the target states | x), which is CML with complete labels.
    """

    settings_class = Settings
    competes = True

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        loglikes, wanted = self.model.scaled(outputs), dense(batch.targets, outputs.shape[1])
        total, frames, gradient = 0.0, 0, np.zeros_like(outputs)
        for example, rows in batch.spans():
            found = occupancies(
                self.supervision.free, loglikes[rows], self.model.log_priors, self.settings.method
            )
            if found is None:
                self.misfits.add(example.utt)
                continue
            gradient[rows] = found
            right = np.einsum("tp,tp->t", gradient[rows], wanted[rows])
            gradient[rows] -= wanted[rows]
            total, frames = total - float(np.log(right.clip(_FLOOR)).sum()), frames + len(right)
        return Loss(total, frames, gradient)
