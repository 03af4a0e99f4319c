"""A time-delay network with residual layers, which runs at a fraction of the frame rate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from nnhmm.arrays import Floats, Longs
from nnhmm.io.bundle import Arrays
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
    """The scores keep the frame rate, so the stride concerns no graph, alignment or lattice.

    What a network learns from minutes of speech depends much on luck. So there may be a committee
    of them: each batch trains one member alone, and the scores are the mean of all.
    """

    settings_class = Settings
    framewise = False

    @property
    def members(self) -> int:
        return sum(name.startswith("output") and name.endswith("weight") for name in self.params)

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        # 128 units for five minutes of speech, 192 for 40 minutes, 512 from about 100 hours.
        fitting = 32 * round(4 * (sample.total_frames / 30_000) ** 0.2)
        width = self.settings.width or int(np.clip(fitting, 64, 512))
        members = np.clip(round(_COMMITTEE_FRAMES / sample.total_frames), 1, self.settings.members)
        outputs = self.settings.stride * self.hmm.num_pdfs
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
            return self._member(
                _suffix(int(tape.rng.integers(self.members))), inputs, lengths, tape
            )
        members = map(_suffix, range(self.members))
        return np.mean([self._member(m, inputs, lengths, tape) for m in members], axis=0)

    def outputs(self, feats: Floats) -> Floats:
        """The mean over every way to divide the frames into steps."""
        delays = range(self.settings.stride)
        delayed = (np.pad(feats, ((delay, 0), (0, 0)), "edge") for delay in delays)
        outputs = map(super().outputs, delayed)
        return np.mean([output[-len(feats) :] for output in outputs], axis=0)

    def _member(self, member: str, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        stride, dropout = self.settings.stride, self.settings.dropout
        steps = -(-np.array(lengths) // stride)
        firsts = np.cumsum(steps) - steps
        # Each frame's row in an output whose utterances are padded to whole steps.
        frames = np.concatenate(
            [stride * s + np.arange(n) for s, n in zip(firsts, lengths, strict=True)]
        )
        centres = (
            np.searchsorted(frames, stride * np.arange(steps.sum()) + stride // 2, "right") - 1
        )

        def layer(name: str, x: Floats) -> Floats:
            window = _with_neighbours(_unit_rms(x, tape), firsts, tape)
            return tape.rectify(tape.affine(window, name), dropout)

        x = tape.rectify(tape.affine(inputs[centres], f"input{member}"), dropout)
        for number in range(self.settings.layers):
            x = _residual(partial(layer, f"layer{number}{member}"), x, tape)
        y = tape.affine(_unit_rms(x, tape), f"output{member}")
        return tape.log_softmax(_unfold(y, stride, frames, tape))


def _suffix(member: int) -> str:
    """Of the names of its parameters."""
    return f"-{member}" if member else ""


def _unit_rms(x: Floats, tape: Tape) -> Floats:
    factor = 1 / np.sqrt(np.vecdot(x, x)[:, None] / x.shape[1] + 1e-6)
    y = x * factor
    tape.record(lambda grad: factor * (grad - y * (np.vecdot(grad, y)[:, None] / x.shape[1])))
    return y


def _with_neighbours(x: Floats, firsts: Longs, tape: Tape) -> Floats:
    """Rows of [previous, own, next], with zeros beyond the ends of each utterance."""
    window = np.empty((len(x), 3, x.shape[1]), x.dtype)
    window[1:, 0], window[:, 1], window[:-1, 2] = x[:-1], x, x[1:]
    window[firsts, 0] = window[firsts - 1, 2] = 0

    def backward(grad: Floats) -> Floats:
        parts = grad.reshape(window.shape)
        parts[firsts, 0] = parts[firsts - 1, 2] = 0
        own = parts[:, 1].copy()
        own[:-1] += parts[1:, 0]
        own[1:] += parts[:-1, 2]
        return own

    tape.record(backward)
    return window.reshape(len(x), -1)


def _residual(branch: Callable[[Floats], Floats], x: Floats, tape: Tape) -> Floats:
    bypassing: list[Floats] = []

    def fork(grad: Floats) -> Floats:
        bypassing.append(grad)
        return grad.copy()

    tape.record(lambda grad: grad + bypassing.pop())
    y = x + branch(x)
    tape.record(fork)
    return y


def _unfold(y: Floats, stride: int, frames: Longs, tape: Tape) -> Floats:
    """From a row a step to a row a frame."""
    padded = y.reshape(len(y) * stride, -1)

    def backward(grad: Floats) -> Floats:
        whole = np.zeros_like(padded)
        whole[frames] = grad
        return whole.reshape(y.shape)

    tape.record(backward)
    return padded[frames]
