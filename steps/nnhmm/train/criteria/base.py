"""What the trainer knows of a criterion."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.tape import Tape
from nnhmm.train.batches import Batch
from nnhmm.train.examples import Example, Examples
from nnhmm.train.supervision import FreeGraph, Supervision


@dataclass(frozen=True)
class CriterionSettings:
    # Frame targets: the first labels or the posteriors of the system that gave them; or this
    # model's own best path or occupancies.
    targets: Literal["given", "posteriors", "viterbi", "soft"] = "given"
    free_graph: FreeGraph = "loop"


Settings = TypeVar("Settings", bound=CriterionSettings)


class Loss(NamedTuple):
    total: float
    frames: int  # those that the total covers
    gradient: Floats | None = None  # with respect to the network's log outputs


class Criterion(ABC, Generic[Settings]):
    """A loss on a network's log outputs. Unless `learn` is replaced, its gradient trains them."""

    settings_class: ClassVar[type[CriterionSettings]] = CriterionSettings
    framewise: ClassVar[bool] = False  # the loss treats each frame alone
    needs: ClassVar[str] = "forward"  # the method that a network must have to be trained this way

    def __init__(self, settings: Settings, model: AcousticModel, train: Examples) -> None:
        self.settings = settings
        self.model = model
        self.supervision = Supervision(model.hmm, settings.free_graph, train.labels())
        self.misfits: set[str] = set()  # utterances for which the HMMs have no path

    @abstractmethod
    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        """The loss of a batch, summed over its frames."""

    def measure(self, batch: Batch) -> Loss:
        """The loss of the network as it stands."""
        network = self.model.network
        return self.loss(network.forward(batch.inputs, batch.lengths, Tape(network.params)), batch)

    def learn(self, batch: Batch, rng: np.random.Generator, rate: float) -> tuple[Loss, Arrays]:
        """The loss, and the gradients for the optimiser. `rate` is for those who need none."""
        network = self.model.network
        tape = Tape(network.params, rng)
        loss = self.loss(network.forward(batch.inputs, batch.lengths, tape), batch)
        assert loss.gradient is not None
        return loss, tape.backward(loss.gradient / np.float32(len(batch.inputs)))

    def end_epoch(self, epoch: int, rng: np.random.Generator) -> None:
        """Called after each pass over the data; epochs count from 1."""

    def targets(self, example: Example) -> np.ndarray:
        """The utterance's frame targets. One that cannot be aligned keeps its first labels."""
        hmm, source = self.model.hmm, self.settings.targets
        if source == "viterbi":
            tids = self.supervision.alignment(example, self._loglikes(example))
            if tids is not None:
                return hmm.transitions.pdf[tids]
        elif source == "soft":
            posteriors = self.supervision.posteriors(example, self._loglikes(example))
            if posteriors:
                return posteriors.occupancies.astype(np.float32)
        elif source == "posteriors" and example.alignments:
            soft = example.alignments.soft_targets(example.utt, hmm, len(example.feats))
            if soft is not None:
                return soft
        pdfs = hmm.frame_pdfs(example.labels)
        if source != "given":
            self.misfits.add(example.utt)
        return dense(pdfs, hmm.num_pdfs) if source in ("soft", "posteriors") else pdfs

    def _loglikes(self, example: Example) -> Floats:
        return self.model.scaled(self.model.network.outputs(example.feats))


def dense(targets: np.ndarray, num_pdfs: int) -> Floats:
    """Targets as a distribution (frames, pdfs) for each frame."""
    if targets.ndim == 2:
        return targets
    one_hot = np.zeros((len(targets), num_pdfs), np.float32)
    one_hot[np.arange(len(targets)), targets] = 1
    return one_hot
