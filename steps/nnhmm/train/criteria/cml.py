"""Conditional maximum likelihood, P(y|x) = R(x, y) / R(x): equation 3 of Riis (1998)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.search.forward_backward import Posteriors, sum_paths
from nnhmm.settings import bounded
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss
from nnhmm.train.criteria.cross_entropy import cross_entropy
from nnhmm.train.examples import Example


@dataclass(frozen=True)
class Settings(CriterionSettings):
    # Complete labels name the phone of every frame; incomplete ones, only the transcript.
    labels: Literal["complete", "incomplete"] = "incomplete"
    acoustic_scale: float = bounded(1.0, above=0)
    frame_weight: float = bounded(0.0, at_least=0)  # of frame cross-entropy, as a regulariser


class Cml(Criterion[Settings]):
    """The gradient is the occupancies in the free graph less those in the clamped graph."""

    settings_class = Settings

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        scale, weight = self.settings.acoustic_scale, self.settings.frame_weight
        loglikes = scale * self.model.scaled(outputs)
        total, frames, gradient = 0.0, 0, np.zeros_like(outputs)
        for example, rows in batch.spans():
            clamped = self._clamped(example, loglikes[rows])
            free = clamped and sum_paths(self.supervision.free, loglikes[rows])
            if not clamped or not free:
                self.misfits.add(example.utt)
                continue
            total += free.log_total - clamped.log_total
            frames += len(example.feats)
            gradient[rows] = scale * (free.occupancies - clamped.occupancies)
        if weight:
            extra = cross_entropy(outputs, batch.targets)
            assert extra.gradient is not None
            total, gradient = total + weight * extra.total, gradient + weight * extra.gradient
        return Loss(total, frames, gradient)

    def _clamped(self, example: Example, loglikes: Floats) -> Posteriors | None:
        supervision = self.supervision
        if self.settings.labels == "incomplete":
            return sum_paths(supervision.clamped(example.transcript), loglikes)
        trellis = supervision.clamped(((tuple(example.labels.phones.tolist()),),))
        return sum_paths(trellis, supervision.within_labels(loglikes, example.labels))
