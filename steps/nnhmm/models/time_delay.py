"""A time-delay network with residual layers, which runs at a fraction of the frame rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from nnhmm.arrays import Floats, Longs
from nnhmm.io.bundle import Arrays
from nnhmm.models.layers import rectify, residual, unit_rms, with_neighbours
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape, affine_params
from nnhmm.settings import bounded

_COMMITTEE_FRAMES = 100_000  # as many members as make the work of an epoch about this


@dataclass(frozen=True)
class Settings(NetworkSettings):
    layers: int = bounded(3, at_least=0)  # after the first; each sees one step to either side
    width: int | None = bounded(None, at_least=1)  # null grows with the training set
    stride: int = bounded(1, at_least=1)  # frames a step; the last layer scores each of them
    dropout: float = bounded(0.0, at_least=0, below=1)
    members: int = bounded(1, at_least=1)  # at most; only a small set gets more than one


class TimeDelay(Network[Settings]):
    """A step gives as many rows of scores as the topology wants for its frames.

    What a network learns from minutes of speech depends much on luck. So there may be a committee
    of them: each batch trains one member alone, and the scores are the mean of all.
    """

    settings_class = Settings
    framewise = False

    @property
    def members(self) -> int:
        return len(self.params) // (2 * (self.settings.layers + 2))

    @property
    def _rows(self) -> int:
        """Of scores, for each step."""
        return max(self.settings.stride // self.hmm.step, 1)

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        # 128 units for five minutes of speech, 192 for 40 minutes, 512 from about 100 hours.
        fitting = 32 * round(4 * (sample.total_frames / 30_000) ** 0.2)
        width = self.settings.width or int(np.clip(fitting, 64, 512))
        members = np.clip(round(_COMMITTEE_FRAMES / sample.total_frames), 1, self.settings.members)
        outputs = self._rows * self.hmm.num_pdfs
        params: Arrays = {}
        for member in map(_suffix, range(members)):
            params |= affine_params(f"input{member}", self.window_dim, width, rng)
            for layer in range(self.settings.layers):
                params |= affine_params(f"layer{layer}{member}", 3 * width, width, rng)
            params |= affine_params(f"output{member}", width, outputs, rng)
            params[f"output{member}.weight"] *= 0.1
        return params

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        if tape.rng:
            return self._member(_suffix(tape.turn % self.members), inputs, lengths, tape)
        members = map(_suffix, range(self.members))
        return np.mean([self._member(m, inputs, lengths, tape) for m in members], axis=0)

    def outputs(self, feats: Floats) -> Floats:
        """The mean over every way to divide the rows into steps."""
        step = self.hmm.step
        delayed = (np.pad(feats, ((step * rows, 0), (0, 0)), "edge") for rows in range(self._rows))
        return np.mean(
            [out[-len(feats) // step :] for out in map(super().outputs, delayed)], axis=0
        )

    def _member(self, member: str, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        stride, dropout = self._rows, self.settings.dropout
        borders = np.append(0, np.cumsum(-(-np.array(lengths) // stride)))
        # Each row's place in an output whose utterances are padded to whole steps.
        rows = np.concatenate(
            [stride * s + np.arange(n) for s, n in zip(borders, lengths, strict=False)]
        )
        centres = np.searchsorted(rows, stride * np.arange(borders[-1]) + stride // 2, "right") - 1

        def layer(name: str, x: Floats) -> Floats:
            window = with_neighbours(unit_rms(x, tape), borders, tape)
            return rectify(tape.affine(window, name, hidden=True), dropout, tape)

        x = rectify(tape.affine(inputs[centres], f"input{member}", hidden=True), dropout, tape)
        for number in range(self.settings.layers):
            x = residual(partial(layer, f"layer{number}{member}"), x, tape)
        y = tape.affine(unit_rms(x, tape), f"output{member}")
        return tape.log_softmax(_unfold(y, stride, rows, tape))


def _suffix(member: int) -> str:
    """Of the names of its parameters."""
    return f"-{member}" if member else ""


def _unfold(y: Floats, stride: int, rows: Longs, tape: Tape) -> Floats:
    """From a row a step to the rows of scores."""
    padded = y.reshape(len(y) * stride, -1)

    def backward(grad: Floats) -> Floats:
        whole = np.zeros_like(padded)
        whole[rows] = grad
        return whole.reshape(y.shape)

    tape.record(backward)
    return padded[rows]
