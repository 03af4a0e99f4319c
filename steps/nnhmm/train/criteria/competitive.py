"""The competitive update of Yu, Huang and Chen: no gradient, two Gaussians move for each error."""

from dataclasses import dataclass
from typing import Literal, cast

from nnhmm.arrays import Floats
from nnhmm.models.msgcnn import GaussianCompetitive
from nnhmm.models.tape import Tape
from nnhmm.settings import bounded
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss


@dataclass(frozen=True)
class Settings(CriterionSettings):
    targets: Literal["given", "viterbi"] = "viterbi"
    pull: float = bounded(1.0, at_least=0)  # alpha: the step of the centres beside that of ln o


class Competitive(Criterion[Settings]):
    """The loss counts the wrong frames. The stage's learning rate is the paper's eta."""

    settings_class = Settings
    framewise = True
    divisible = False
    needs = "compete"

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        return Loss(float((outputs.argmax(axis=1) != batch.targets).sum()), len(outputs))

    def learn(self, batch: Batch, tape: Tape, rate: float) -> Loss:
        network = cast(GaussianCompetitive, self.model.network)
        outputs = network.compete(batch.inputs, batch.targets, rate, self.settings.pull)
        return self.loss(outputs, batch)
