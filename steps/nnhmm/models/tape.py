"""Back-propagation: each layer computes its output and records how to send a gradient back."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays

# From the gradient of a layer's output, which it may overwrite, to the gradient of its input.
Backward = Callable[[Floats], Floats]


# Weights decay, unlike the other parameters; those of hidden layers also suit Muon.
Role = Literal["weight", "hidden weight"]


class Tape:
    """One pass through a chain of layers. With `rng` it is a training pass, with dropout."""

    def __init__(
        self, params: Arrays, rng: np.random.Generator | None = None, turn: int = 0
    ) -> None:
        self.params = params
        self.rng = rng
        self.turn = turn  # counts the training passes, for networks that take turns at them
        self.grads: Arrays = {}
        self.roles: dict[str, Role] = {}
        self._steps: list[Backward] = []

    @property
    def started(self) -> bool:
        """False before the first layer, whose input needs no gradient."""
        return bool(self._steps)

    def record(self, backward: Backward) -> None:
        self._steps.append(backward)

    def backward(self, grad: Floats) -> Arrays:
        """The gradient of each parameter that was used, given that of the last output."""
        while self._steps:
            grad = self._steps.pop()(grad)
        return self.grads

    def weight(self, name: str, role: Role = "weight") -> np.ndarray:
        """A parameter, with a note to the optimiser."""
        self.roles[name] = role
        return self.params[name]

    def affine(self, x: Floats, name: str, *, hidden: bool = False) -> Floats:
        """Uses the parameters that `affine_params` makes."""
        weight = self.weight(f"{name}.weight", "hidden weight" if hidden else "weight")
        return self.affine_with(x, name, weight)

    def affine_with(self, x: Floats, name: str, weight: Floats) -> Floats:
        """As `affine`, with a given matrix, whose gradient is left under `<name>.weight`."""
        first = not self.started

        def backward(grad: Floats) -> Floats:
            self.grads[f"{name}.weight"] = x.T @ grad
            self.grads[f"{name}.bias"] = column_sums(grad)
            return grad if first else grad @ weight.T

        self.record(backward)
        y = x @ weight
        y += self.params[f"{name}.bias"]
        return y

    def tanh(self, x: Floats) -> Floats:
        """Overwrites x."""
        y = np.tanh(x, out=x)

        def backward(grad: Floats) -> Floats:
            slope = y * y
            grad *= np.subtract(1, slope, out=slope)
            return grad

        self.record(backward)
        return y

    def log_sigmoid(self, x: Floats) -> Floats:
        y = np.minimum(x, 0) - np.log(1 + np.exp(-np.abs(x)))
        self.record(lambda grad: grad * (1 - np.exp(y)))
        return y

    def log_softmax(self, x: Floats) -> Floats:
        y = log_softmax(x)
        self.record(lambda grad: np.subtract(grad, np.exp(y) * grad.sum(axis=1, keepdims=True)))
        return y


class ForwardOnly(Tape):
    """A pass that needs no gradient, so each layer's values are freed as it goes."""

    def record(self, backward: Backward) -> None:
        pass


def affine_params(name: str, inputs: int, outputs: int, rng: np.random.Generator) -> Arrays:
    """Weights that keep the variance of their input, and a bias of zero."""
    weight = rng.standard_normal((inputs, outputs), np.float32) / np.float32(np.sqrt(inputs))
    return {f"{name}.weight": weight, f"{name}.bias": np.zeros(outputs, np.float32)}


def log_softmax(x: Floats) -> Floats:
    """Each row less the log of the sum of its exponentials."""
    shifted = x - x.max(axis=1, keepdims=True)
    shifted -= np.log(np.exp(shifted).sum(axis=1, keepdims=True))
    return shifted


def column_sums(x: Floats) -> Floats:
    """As x.sum(axis=0), but through BLAS, which is faster."""
    return np.ones(len(x), x.dtype) @ x
