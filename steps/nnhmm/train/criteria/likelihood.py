"""Maximum likelihood by re-estimation: Viterbi training, or Baum-Welch with soft targets."""

from dataclasses import dataclass
from typing import Any, Protocol, cast

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.settings import bounded
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss, dense


class Reestimated(Protocol):
    """A network that learns from sums over a whole epoch."""

    def statistics(self, inputs: Floats, targets: Floats) -> tuple[float, Any]:
        """The log likelihood of a batch, and statistics that `+` adds up."""

    def reestimate(self, sums: Any, rng: np.random.Generator, *, grow: bool) -> None: ...


@dataclass(frozen=True)
class Settings(CriterionSettings):
    grow_every: int | None = bounded(None, at_least=1)  # epochs, starting after the first


class Likelihood(Criterion[Settings]):
    settings_class = Settings
    needs = "reestimate"
    _sums: Any = None

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        return Loss(-float(np.vdot(dense(batch.targets, outputs.shape[1]), outputs)), len(outputs))

    def learn(self, batch: Batch, rng: np.random.Generator, rate: float) -> tuple[Loss, Arrays]:
        targets = dense(batch.targets, self.model.hmm.num_pdfs)
        loglike, sums = cast(Reestimated, self.model.network).statistics(batch.inputs, targets)
        self._sums = sums if self._sums is None else self._sums + sums
        return Loss(-loglike, len(targets)), {}

    def end_epoch(self, epoch: int, rng: np.random.Generator) -> None:
        every = self.settings.grow_every
        grow = every is not None and (epoch - 1) % every == 0
        cast(Reestimated, self.model.network).reestimate(self._sums, rng, grow=grow)
        self._sums = None
