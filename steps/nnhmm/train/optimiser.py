"""Gradient steps: Adam, Muon, Shampoo, or the papers' gradient descent with momentum."""

from collections.abc import Sequence

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.tape import Role, Tape
from nnhmm.runtime import threads
from nnhmm.runtime.jit import kernel
from nnhmm.train.stage import Stage
from nnhmm.train.whitening import orthogonalised, whitener

_LARGE = 10_000  # values of a parameter that a thread takes by itself
_SQUARE_MEMORY = 0.995  # Adam's second decay rate
_TYPICAL_STEP = 0.2  # of a weight under Adam, in learning rates; the others take the same


def update(
    tapes: Sequence[Tape], rows: Sequence[int], memory: Arrays, stage: Stage, rate: float
) -> None:
    """Step against the mean gradient of a batch's shares, which have so many rows, in place.

    `memory` starts empty and carries the moments.
    """
    memory["steps"] = memory.get("steps", np.zeros(1)) + 1
    params = tapes[0].params
    roles = {name: tape.roles.get(name) for tape in tapes for name in tape.grads}

    def step(names: list[str]) -> None:
        for name in names:
            shares = zip(tapes, rows, strict=True)
            grad = _mean([(tape.grads[name], n) for tape, n in shares if name in tape.grads])
            _step(name, params[name], grad, roles[name], memory, stage, rate)

    # One share is too small a batch to wake a thread for.
    large = [name for name in roles if params[name].size >= _LARGE and len(tapes) > 1]
    large.sort(key=lambda name: -params[name].size)
    threads.each(step, [[name for name in roles if name not in large], *([n] for n in large)])


def _mean(grads: list[tuple[np.ndarray, int]]) -> np.ndarray:
    """Added in the order of the shares, so that no thread's speed shows in the result."""
    (mean, weight), *others = grads
    mean = np.ascontiguousarray(mean)
    for grad, rows in others:
        weight += rows
        _blend(mean.ravel(), grad.ravel(), mean.dtype.type(rows / weight))
    return mean


def _step(
    name: str,
    param: np.ndarray,
    grad: np.ndarray,
    role: Role | None,
    memory: Arrays,
    stage: Stage,
    rate: float,
) -> None:
    if name not in memory:
        memory[name] = np.zeros((2, param.size), param.dtype)
    mean, square = memory[name].reshape(2, -1)
    flat, grad = param.reshape(-1, copy=False), grad.astype(param.dtype, copy=False)
    keep, decay = np.array(
        [1 - rate * stage.weight_decay if role else 1, stage.momentum], flat.dtype
    )
    if stage.optimiser == "momentum":
        mean *= decay
        mean -= rate * grad.ravel()
        flat *= keep
        flat += mean
    elif stage.optimiser == "adam" or role != "hidden weight":
        steps = memory["steps"][0]
        unbiased = np.sqrt(1 - _SQUARE_MEMORY**steps) / (1 - stage.momentum**steps)
        _adam(flat, grad.ravel(), mean, square, flat.dtype.type(rate * unbiased), decay, keep)
    else:
        root = whitener(grad, memory, name) if stage.optimiser == "shampoo" else None
        _look_ahead(grad.ravel(), mean, decay)
        if root is None:
            change, size = orthogonalised(grad).ravel(), max(param.shape) ** -0.5
        else:
            change = (root @ grad).ravel()
            size = (float(change @ change) / len(change)) ** 0.5 + 1e-30
        _descend(flat, change, flat.dtype.type(rate * _TYPICAL_STEP / size), keep)


@kernel
def _blend(mean: Floats, other: Floats, share: float) -> None:
    for i in range(len(mean)):
        mean[i] += share * (other[i] - mean[i])


@kernel
def _look_ahead(grad: Floats, velocity: Floats, momentum: float) -> None:
    """Nesterov's momentum, in the place of the gradient."""
    for i in range(len(grad)):
        velocity[i] = momentum * velocity[i] + grad[i]
        grad[i] += momentum * velocity[i]


@kernel
def _descend(param: Floats, change: Floats, rate: float, keep: float) -> None:
    for i in range(len(param)):
        param[i] = keep * param[i] - rate * change[i]


@kernel
def _adam(
    param: Floats,
    grad: Floats,
    mean: Floats,
    square: Floats,
    rate: float,
    decay: float,
    keep: float,
) -> None:
    for i in range(len(param)):
        mean[i] = grad[i] + decay * (mean[i] - grad[i])
        square[i] += np.float32(1 - _SQUARE_MEMORY) * (grad[i] * grad[i] - square[i])
        param[i] = keep * param[i] - rate * mean[i] / (np.sqrt(square[i]) + np.float32(1e-8))
