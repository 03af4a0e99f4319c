"""A bidirectional recurrent network (Schuster and Paliwal, 1997) with a softmax output layer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Floats, Longs
from nnhmm.io.bundle import Arrays
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape, affine_params
from nnhmm.runtime.jit import kernel
from nnhmm.settings import bounded

_FIRST_GAIN = 0.5  # of the recurrent weights: below 1, so that the states start out stable


@dataclass(frozen=True)
class Settings(NetworkSettings):
    states: int = bounded(8, at_least=1)  # tanh units in each direction


class Brnn(Network[Settings]):
    """The output layer reads the forward states, the backward states and the input itself."""

    settings_class = Settings
    framewise = False

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        states, dim = self.settings.states, self.window_dim
        recurrent = rng.normal(0, _FIRST_GAIN / np.sqrt(states), (2, states, states))
        return {
            **affine_params("input", dim, 2 * states, rng),
            "recurrent.weight": recurrent.astype(np.float32),  # (direction, from, to)
            **affine_params("output", 2 * states + dim, self.hmm.num_pdfs, rng),
        }

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        states = _recur(tape.affine(inputs, "input", hidden=True), lengths, tape)
        tape.record(lambda grad: np.ascontiguousarray(grad[:, : states.shape[1]]))
        return tape.log_softmax(tape.affine(np.hstack([states, inputs]), "output"))


def _recur(states: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
    """Turn what the input gives each state (frames, 2 x states) into its activation, in place."""
    weight, borders = tape.weight("recurrent.weight"), np.cumsum([0, *lengths])
    if states.shape != (borders[-1], 2 * weight.shape[1]):
        raise ValueError(f"states of shape {states.shape} for {borders[-1]} frames")

    def backward(grad: Floats) -> Floats:
        tape.grads["recurrent.weight"] = weight_grad = np.zeros_like(weight)
        _back_through_time(states, weight, borders, grad, weight_grad)
        return grad

    tape.record(backward)
    _through_time(states, weight, borders)
    return states


@kernel
def _through_time(states: Floats, weight: Floats, borders: Longs) -> None:
    size = weight.shape[1]
    for utt in range(len(borders) - 1):
        for direction in range(2):
            first, step = (borders[utt + 1] - 1, -1) if direction else (borders[utt], 1)
            unit = direction * size
            for age in range(borders[utt + 1] - borders[utt]):
                t = first + age * step
                for j in range(size):
                    total = states[t, unit + j]
                    for i in range(size if age else 0):
                        total += states[t - step, unit + i] * weight[direction, i, j]
                    states[t, unit + j] = np.tanh(total)


@kernel
def _back_through_time(
    states: Floats, weight: Floats, borders: Longs, grad: Floats, weight_grad: Floats
) -> None:
    """Turn the gradient of the activations into that of their sums, and add to `weight_grad`."""
    size = weight.shape[1]
    for utt in range(len(borders) - 1):
        for direction in range(2):
            first, step = (borders[utt + 1] - 1, -1) if direction else (borders[utt], 1)
            unit = direction * size
            for age in range(borders[utt + 1] - borders[utt] - 1, -1, -1):
                t = first + age * step
                for j in range(size):
                    grad[t, unit + j] *= 1 - states[t, unit + j] ** 2
                for i in range(size if age else 0):
                    before, total = states[t - step, unit + i], grad[t - step, unit + i]
                    for j in range(size):
                        total += weight[direction, i, j] * grad[t, unit + j]
                        weight_grad[direction, i, j] += before * grad[t, unit + j]
                    grad[t - step, unit + i] = total
