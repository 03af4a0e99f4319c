"""The start of an HNN: every network learns to tell the frames of its state from all others."""

from typing import cast

import numpy as np

from nnhmm.arrays import Floats, Ints
from nnhmm.models.hnn import Hnn
from nnhmm.models.tape import Tape
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.cross_entropy import CrossEntropy
from nnhmm.train.examples import Example


class MatchStart(CrossEntropy):
    """A transition or label network is trained as a match network, whose output is then copied."""

    needs = "copy_first_outputs"

    @property
    def _network(self) -> Hnn:
        return cast(Hnn, self.model.network)

    def targets(self, example: Example) -> Ints:
        labels = example.labels.stepped(self.model.hmm.step)
        position = (labels.progress * self._network.num_states).astype(np.int32)
        return position * self._network.num_phones + labels.frame_phones - 1

    def end_epoch(self, epoch: int, statistics: None, rng: np.random.Generator) -> None:
        self._network.copy_first_outputs()  # after each, since any epoch may be the last one kept

    def _outputs(self, batch: Batch, tape: Tape) -> Floats:
        return self._network.classify(batch.inputs, tape)
