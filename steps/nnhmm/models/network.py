"""What the trainer and the decoder know of a model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from nnhmm import models
from nnhmm.arrays import Floats, Ints
from nnhmm.features.frontend import FrontEnd
from nnhmm.graph.hmm import Hmm
from nnhmm.io.bundle import Arrays
from nnhmm.models.tape import ForwardOnly, Tape
from nnhmm.settings import bounded
from nnhmm.settings.kinds import find_kind


@dataclass(frozen=True)
class NetworkSettings:
    context: int = bounded(0, at_least=0)  # frames on each side of the one being scored
    adapt: bool = False  # map each speaker's features first; see adaptation.py
    priors: bool = True  # divide by them, if the outputs are posteriors


Settings = TypeVar("Settings", bound=NetworkSettings)


class Sample(NamedTuple):
    """Some training utterances to start a model from."""

    feats: list[Floats]
    pdfs: list[Ints]  # the column that each frame belongs to
    total_frames: int  # in the whole training set


class Network(ABC, Generic[Settings]):
    """Frames to log outputs, in two parts: `inputs` is fixed, and `forward` is trained."""

    settings_class: ClassVar[type[NetworkSettings]]
    framewise: ClassVar[bool] = True  # `forward` treats each row alone, so rows may be shuffled
    posterior: ClassVar[bool] = True  # the outputs are posteriors, to be divided by the priors

    def __init__(self, settings: Settings, hmm: Hmm, frontend: FrontEnd) -> None:
        self.settings = settings
        self.hmm = hmm
        self.frontend = frontend
        self.params: Arrays = {}  # what training changes
        self.constants: Arrays = {}  # the other arrays that are stored

    @property
    def window_dim(self) -> int:
        return (2 * self.settings.context + 1) * self.frontend.dim

    @property
    def members(self) -> int:
        """Of a committee that takes turns at the batches. An epoch makes a pass for each."""
        return 1

    @property
    def num_params(self) -> int:
        return sum(array.size for array in self.params.values())

    def initialise(self, sample: Sample, rng: np.random.Generator) -> None:
        frames = np.concatenate(sample.feats)
        self.constants["mean"] = frames.mean(axis=0, dtype=np.float64).astype(np.float32)
        self.constants["std"] = frames.std(axis=0, dtype=np.float64).astype(np.float32).clip(1e-5)
        self.params = self.first_params(sample, rng)

    def standardise(self, feats: Floats) -> Floats:
        mean: Floats = self.constants["mean"]
        std: Floats = self.constants["std"]
        return (feats - mean) / std

    def inputs(self, feats: Floats) -> Floats:
        """What `forward` reads for one utterance: a row for each row of scores."""
        return splice(self.standardise(feats), self.settings.context, self.hmm.step)

    def outputs(self, feats: Floats) -> Floats:
        """The log outputs for one utterance, outside training."""
        inputs = self.inputs(feats)
        return self.forward(inputs, [len(inputs)], ForwardOnly(self.params))

    def some_outputs(self, feats: Floats, columns: Ints) -> Floats:
        """As `outputs`, where only these columns will be read."""
        return self.outputs(feats)

    @abstractmethod
    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        """The parameters that training starts from. May also add constants."""

    @abstractmethod
    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        """Log outputs (frames, pdfs) for the inputs of utterances laid end to end."""


def splice(frames: Floats, context: int, step: int = 1) -> Floats:
    """The middle frame of each step with its neighbours in one row; the end frames repeat."""
    if context == 0 and step == 1:
        return frames
    window = np.arange(0, len(frames), step)[:, None] + np.arange(-context, context + 1)
    return frames.take(window + step // 2, axis=0, mode="clip").reshape(len(window), -1)


def dense(targets: np.ndarray, num_pdfs: int) -> Floats:
    """Targets as a distribution (rows, pdfs) for each row."""
    if targets.ndim == 2:
        return targets
    one_hot = np.zeros((len(targets), num_pdfs), np.float32)
    one_hot[np.arange(len(targets)), targets] = 1
    return one_hot


def network_class(spec: Mapping[str, Any]) -> tuple[type[Network], NetworkSettings]:
    """The class and checked settings of a system's `model`, whose `kind` names a module here."""
    return find_kind(models, spec, "model")
