"""Maximum likelihood by re-estimation: Viterbi training, or Baum-Welch with soft targets."""

from dataclasses import dataclass
from typing import Any, Protocol, cast

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.models.network import dense
from nnhmm.models.tape import Tape
from nnhmm.settings import bounded
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss


class Reestimated(Protocol):
    """A network that learns from sums over a whole epoch."""

    def statistics(self, inputs: Floats, targets: np.ndarray) -> tuple[float, Any]:
        """The log likelihood of a batch, and statistics that `+` adds up."""

    def reestimate(self, sums: Any, rng: np.random.Generator, *, grow: bool) -> None: ...


@dataclass(frozen=True)
class Settings(CriterionSettings):
    grow_every: int | None = bounded(None, at_least=1)  # epochs, starting after the first


class Likelihood(Criterion[Settings]):
    settings_class = Settings
    needs = "reestimate"

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        return Loss(-float(np.vdot(dense(batch.targets, outputs.shape[1]), outputs)), len(outputs))

    def measure(self, batch: Batch) -> Loss:
        loglike, statistics = self._network.statistics(batch.inputs, batch.targets)
        return Loss(-loglike, len(batch.inputs), statistics=statistics)

    def learn(self, batch: Batch, tape: Tape, rate: float) -> Loss:
        return self.measure(batch)

    def end_epoch(self, epoch: int, statistics: Any, rng: np.random.Generator) -> None:
        every = self.settings.grow_every
        self._network.reestimate(statistics, rng, grow=bool(every and (epoch - 1) % every == 0))

    @property
    def _network(self) -> Reestimated:
        return cast(Reestimated, self.model.network)
