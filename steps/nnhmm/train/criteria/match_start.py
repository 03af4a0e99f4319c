"""The start of an HNN: every network learns to tell the frames of its state from all others."""

from typing import cast

import numpy as np

from nnhmm.arrays import Ints
from nnhmm.io.bundle import Arrays
from nnhmm.models.hnn import Hnn
from nnhmm.models.tape import Tape
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Loss
from nnhmm.train.criteria.cross_entropy import CrossEntropy
from nnhmm.train.examples import Example


class MatchStart(CrossEntropy):
    """A transition or label network is trained as a match network, whose output is then copied."""

    needs = "copy_first_outputs"

    @property
    def _network(self) -> Hnn:
        return cast(Hnn, self.model.network)

    def targets(self, example: Example) -> Ints:
        position = (example.labels.progress * self._network.num_states).astype(np.int32)
        return position * self._network.num_phones + example.labels.frame_phones - 1

    def measure(self, batch: Batch) -> Loss:
        return self.loss(self._network.classify(batch.inputs, Tape(self._network.params)), batch)

    def learn(self, batch: Batch, rng: np.random.Generator, rate: float) -> tuple[Loss, Arrays]:
        tape = Tape(self._network.params)
        loss = self.loss(self._network.classify(batch.inputs, tape), batch)
        assert loss.gradient is not None
        return loss, tape.backward(loss.gradient / np.float32(len(batch.inputs)))

    def end_epoch(self, epoch: int, rng: np.random.Generator) -> None:
        self._network.copy_first_outputs()  # after each, since any epoch may be the last one kept
