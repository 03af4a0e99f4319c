"""What the deep networks share: they step over several frames at once, and may work as a team."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from nnhmm.arrays import Floats, Longs
from nnhmm.io.bundle import Arrays
from nnhmm.models.families import Families
from nnhmm.models.layers import unit_rms
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape, affine_params
from nnhmm.settings import bounded


@dataclass(frozen=True)
class CommitteeSettings(NetworkSettings):
    layers: int = bounded(3, at_least=0)  # after the first
    width: int | None = bounded(None, at_least=1)  # null grows with the training set
    stride: int = bounded(1, at_least=1)  # frames a step; the last layer scores all their rows
    dropout: float = bounded(0.0, at_least=0, below=1)
    members: int = bounded(1, at_least=1)
    families: Families | None = None


Settings = TypeVar("Settings", bound=CommitteeSettings)


class Committee(Network[Settings]):
    """What a network learns from minutes of speech depends much on luck.

    So there may be several: a share of a batch trains one member alone, and the scores are the mean
    of all. The names of a member's parameters end in its own suffix.
    """

    framewise = False

    @abstractmethod
    def body_params(self, member: str, width: int, rng: np.random.Generator) -> Arrays: ...

    @abstractmethod
    def body(self, member: str, inputs: Floats, borders: Longs, tape: Tape) -> Floats:
        """All but the last layer, on a row a step."""

    @property
    def members(self) -> int:
        return self.settings.members

    def wanted_members(self, sample: Sample) -> int:
        return self.settings.members

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        # 128 units for five minutes of speech, 192 for 40 minutes, 512 from about 100 hours.
        fitting = 32 * round(4 * (sample.total_frames / 30_000) ** 0.2)
        width = self.settings.width or int(np.clip(fitting, 64, 512))
        params: Arrays = {}
        for member in map(_suffix, range(self.wanted_members(sample))):
            params |= self.body_params(member, width, rng)
            params |= affine_params(f"output{member}", width, self._rows * self.hmm.num_pdfs, rng)
            params[f"output{member}.weight"] *= 0.1
            if self.settings.families:
                shape = width, self._families.max() + 1
                params[f"output{member}.shared"] = np.zeros(shape, np.float32)
        return params

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        if tape.rng or self.members == 1:
            return self._member(_suffix(tape.turn % self.members), inputs, lengths, tape)
        members = map(_suffix, range(self.members))
        return np.mean([self._member(m, inputs, lengths, tape) for m in members], axis=0)

    def outputs(self, feats: Floats) -> Floats:
        """The mean over every way to divide the rows into steps."""
        if self._rows == 1:
            return super().outputs(feats)
        step, outputs = self.hmm.step, super().outputs
        delayed = (np.pad(feats, ((step * n, 0), (0, 0)), "edge") for n in range(self._rows))
        return np.mean([outputs(own)[n:] for n, own in enumerate(delayed)], axis=0)

    @property
    def _rows(self) -> int:
        """Of scores, for each step."""
        return max(self.settings.stride // self.hmm.step, 1)

    @cached_property
    def _families(self) -> Longs:
        """Of the outputs of a step, whose rows have families of their own."""
        families = self.hmm.families
        return np.add.outer(np.arange(self._rows) * (families.max() + 1), families).ravel()

    def _member(self, member: str, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        size = self._rows
        borders = np.append(0, np.cumsum(-(-np.array(lengths) // size)))
        # Each row's place in an output whose utterances are padded to whole steps.
        rows = np.concatenate(
            [size * s + np.arange(n) for s, n in zip(borders, lengths, strict=False)]
        )
        if size > 1:
            inputs = inputs[
                np.searchsorted(rows, size * np.arange(borders[-1]) + size // 2, "right") - 1
            ]
        x = unit_rms(self.body(member, inputs, borders, tape), tape)
        if self.settings.families:
            y = self.settings.families.affine(x, f"output{member}", self._families, tape)
        else:
            y = tape.affine(x, f"output{member}")
        return tape.log_softmax(_unfold(y, size, rows, tape) if size > 1 else y)


def _suffix(member: int) -> str:
    return f"-{member}" if member else ""


def _unfold(y: Floats, size: int, rows: Longs, tape: Tape) -> Floats:
    """From a row a step to the rows of scores."""
    padded = y.reshape(len(y) * size, -1)

    def backward(grad: Floats) -> Floats:
        whole = np.zeros_like(padded)
        whole[rows] = grad
        return whole.reshape(y.shape)

    tape.record(backward)
    return padded[rows]
