"""The start of an HNN: its networks learn to classify frames."""

from collections.abc import Iterable
from typing import cast

import numpy as np

from nnhmm.arrays import Floats, Ints
from nnhmm.examples.sets import Example
from nnhmm.graph.arcs import ArcHmm
from nnhmm.graph.labels import Labels
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.hnn import Hnn
from nnhmm.models.tape import Tape, log_softmax
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss
from nnhmm.train.criteria.cross_entropy import cross_entropy


class MatchStart(Criterion[CriterionSettings]):
    """A sigmoid network learns its state's frames from all others, and copies that output.

    Under a softmax, copies would cancel. So there each output learns the frames of the states that
    its arc leads to, or that carry its label. Their frequency is added to the logits here, as the
    arc's prior will be later, so the network itself learns a likelihood.
    """

    framewise = True
    needs = "copy_first_outputs"

    def __init__(
        self, settings: CriterionSettings, model: AcousticModel, labels: Iterable[Labels]
    ) -> None:
        super().__init__(settings, model, labels)
        self._network = network = cast(Hnn, model.network)
        size = len(network.matched)
        frames = sum((np.bincount(self._states(own), minlength=size) for own in labels), 1)
        self._softmaxes = []
        for bank, columns in network.softmax_logits.items():
            wanted = cast(ArcHmm, model.hmm).stand_for(bank.position, bank.role)
            wanted = wanted.reshape(size, -1, network.num_phones)
            shares = (wanted / wanted.sum(axis=1, keepdims=True).clip(1)).astype(np.float32)
            offsets = np.log(np.tensordot(frames, shares, 1), dtype=np.float32)
            self._softmaxes.append((columns, shares, offsets))

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        total, gradient, matched = 0.0, np.zeros_like(outputs), self._network.matched
        if (rows := matched[batch.targets]).any():
            cells = np.ix_(rows, matched)
            places = np.cumsum(matched)[batch.targets[rows]] - 1
            total, _, gradient[cells], _ = cross_entropy(outputs[cells], places)
        for columns, shares, offsets in self._softmaxes:
            wanted = shares[batch.targets]
            logs = log_softmax(outputs[:, columns].reshape(wanted.shape) + offsets)
            total -= float(np.vdot(wanted, logs))
            slopes = np.exp(logs) * wanted.sum(axis=1, keepdims=True) - wanted
            gradient[:, columns] = slopes.reshape(len(outputs), -1)
        return Loss(total, len(outputs), gradient)

    def targets(self, example: Example) -> Ints:
        return self._states(example.labels)

    def end_epoch(self, epoch: int, statistics: None, rng: np.random.Generator) -> None:
        self._network.copy_first_outputs()  # after each, since any epoch may be the last one kept

    def _states(self, labels: Labels) -> Ints:
        """Of each row, among states x phones."""
        labels = labels.stepped(self.model.hmm.step)
        position = (labels.progress * self._network.num_states).astype(np.int32)
        return position * self._network.num_phones + labels.frame_phones - 1

    def _outputs(self, batch: Batch, tape: Tape) -> Floats:
        return self._network.classify(batch.inputs, tape)
