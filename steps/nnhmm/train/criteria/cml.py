"""Conditional maximum likelihood, P(y|x) = R(x, y) / R(x): equation 3 of Riis (1998)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints
from nnhmm.examples.sets import Example
from nnhmm.runtime.jit import kernel
from nnhmm.search.forward_backward import Posteriors, sum_paths
from nnhmm.settings import bounded
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss
from nnhmm.train.criteria.cross_entropy import cross_entropy

_NEGLIGIBLE = 1e-12  # an occupancy; smaller ones would breed denormal numbers, which are slow


@dataclass(frozen=True)
class Settings(CriterionSettings):
    # Complete labels name the phone of every frame; incomplete ones, only the transcript.
    labels: Literal["complete", "incomplete"] = "incomplete"
    acoustic_scale: float = bounded(1.0, above=0)
    frame_weight: float = bounded(0.0, at_least=0)  # of frame cross-entropy, as a regulariser
    # Rivals gain this much for each row that they get wrong (Povey and others, 2008). The
    # gradient takes the right answer as fixed.
    boost: float = bounded(0.0, at_least=0)


class Cml(Criterion[Settings]):
    """The gradient is the occupancies in the free graph less those in the clamped graph."""

    settings_class = Settings
    competes = True

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        scale, weight = self.settings.acoustic_scale, self.settings.frame_weight
        loglikes = self.model.scaled(outputs)
        loglikes *= scale
        total, frames = 0.0, 0
        if weight:
            total, _, gradient, _ = cross_entropy(outputs, batch.targets)
            assert gradient is not None
            total *= weight
            gradient *= weight
        else:
            gradient = np.zeros_like(outputs)
        for example, rows in batch.spans():
            clamped = self._clamped(example, loglikes[rows])
            if clamped and self.settings.boost:
                _add(loglikes[rows], clamped.own, clamped.trellis.columns, -self.settings.boost)
            free = clamped and sum_paths(self.supervision.free, loglikes[rows])
            if not clamped or not free:
                self.misfits.add(example.utt)
                continue
            total += free.log_total - clamped.log_total
            frames += len(free.own)
            _add(gradient[rows], free.own, free.trellis.columns, scale)
            _add(gradient[rows], clamped.own, clamped.trellis.columns, -scale)
        return Loss(total, frames, gradient)

    def _clamped(self, example: Example, loglikes: Floats) -> Posteriors | None:
        supervision = self.supervision
        if self.settings.labels == "incomplete":
            return sum_paths(supervision.clamped(example.transcript), loglikes)
        trellis = supervision.clamped(((tuple(example.labels.phones.tolist()),),))
        return sum_paths(trellis, supervision.within_labels(loglikes, example.labels))


@kernel
def _add(matrix: Floats, occupancies: Doubles, columns: Ints, factor: float) -> None:
    for t in range(len(matrix)):
        for own in range(len(columns)):
            if occupancies[t, own] > _NEGLIGIBLE:
                matrix[t, columns[own]] += factor * occupancies[t, own]
