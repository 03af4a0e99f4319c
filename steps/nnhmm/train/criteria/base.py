"""What the trainer knows of a criterion."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.examples.sets import Example
from nnhmm.examples.supervision import FreeGraph, Supervision
from nnhmm.graph.labels import Labels
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.network import dense
from nnhmm.models.tape import ForwardOnly, Tape
from nnhmm.train.batches import Batch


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
    statistics: Any = None  # where training re-estimates; `+` adds them up

    def plus(self, other: "Loss") -> "Loss":
        sums = other.statistics if self.statistics is None else self.statistics + other.statistics
        return Loss(self.total + other.total, self.frames + other.frames, statistics=sums)


class Criterion(ABC, Generic[Settings]):
    """A loss on a network's log outputs. Unless `learn` is replaced, its gradient trains them."""

    settings_class: ClassVar[type[CriterionSettings]] = CriterionSettings
    framewise: ClassVar[bool] = False  # the loss treats each frame alone
    competes: ClassVar[bool] = False  # the loss searches the free graph
    divisible: ClassVar[bool] = True  # `learn` changes nothing, so threads may share a batch
    needs: ClassVar[str] = "forward"  # the method that a network must have to be trained this way

    def __init__(self, settings: Settings, model: AcousticModel, labels: Iterable[Labels]) -> None:
        self.settings = settings
        self.model = model
        self.supervision = Supervision(model.hmm, settings.free_graph, labels)
        self.misfits: set[str] = set()  # utterances for which the HMMs have no path

    @abstractmethod
    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        """The loss of a batch, summed over its frames."""

    def measure(self, batch: Batch) -> Loss:
        """The loss of the network as it stands."""
        return self.loss(self._outputs(batch, ForwardOnly(self.model.network.params)), batch)

    def learn(self, batch: Batch, tape: Tape, rate: float) -> Loss:
        """Leaves the mean gradient of a row on the tape. `rate` is for those who need none."""
        loss = self.loss(self._outputs(batch, tape), batch)
        assert loss.gradient is not None
        tape.backward(np.divide(loss.gradient, len(batch.inputs), out=loss.gradient))
        return loss

    def end_epoch(self, epoch: int, statistics: Any, rng: np.random.Generator) -> None:
        """Called after each pass over the data, with its sum of statistics; epochs count from 1."""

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

    def _outputs(self, batch: Batch, tape: Tape) -> Floats:
        return self.model.network.forward(batch.inputs, batch.lengths, tape)

    def _loglikes(self, example: Example) -> Floats:
        columns = self.supervision.clamped(example.transcript).columns
        return self.model.scaled(self.model.network.some_outputs(example.feats, columns))
