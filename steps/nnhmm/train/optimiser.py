"""Gradient steps: Adam, Muon, or the papers' gradient descent with momentum."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from nnhmm import threads
from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.jit import kernel
from nnhmm.models.tape import Tape
from nnhmm.train.stage import Stage

_LARGE = 10_000  # values of a parameter that a thread takes by itself
_SQUARE_MEMORY = 0.995  # Adam's second decay rate

# Muon (Jordan and others, 2024): each pass takes a singular value s to a s + b s^3 + c s^5.
_QUINTIC, _PASSES = (3.4445, -4.775, 2.0315), 4
_TYPICAL_STEP = 0.2  # of a weight under Adam, in learning rates; so both take the same rate


def update(
    tapes: Sequence[Tape], rows: Sequence[int], memory: Arrays, stage: Stage, rate: float
) -> None:
    """Step against the mean gradient of a batch's shares, which have so many rows, in place.

    `memory` starts empty and carries the moments.
    """
    memory["steps"] = memory.get("steps", np.zeros(1)) + 1
    params = tapes[0].params
    roles = {name: tape.roles.get(name) for tape in tapes for name in tape.grads}
    for name in roles:
        if name not in memory:
            memory[name] = np.zeros((2, *params[name].shape), params[name].dtype)

    def step(name: str) -> None:
        param, role, moments = params[name], roles[name], memory[name]
        grad = _mean(
            [(t.grads[name], n) for t, n in zip(tapes, rows, strict=True) if name in t.grads]
        )
        keep = 1 - rate * stage.weight_decay if role else 1.0
        if stage.optimiser == "momentum":
            moments[0] *= stage.momentum
            moments[0] -= rate * grad
            param *= keep
            param += moments[0]
        elif stage.optimiser == "muon" and role == "hidden weight":
            grad = np.ascontiguousarray(grad, param.dtype)
            _look_ahead(grad.ravel(), moments[0].ravel(), param.dtype.type(stage.momentum))
            change = _orthogonalised(grad, rate * _TYPICAL_STEP * max(param.shape) ** 0.5)
            _descend(param.reshape(-1, copy=False), change.ravel(), param.dtype.type(keep))
        else:
            steps = memory["steps"][0]
            unbiased = np.sqrt(1 - _SQUARE_MEMORY**steps) / (1 - stage.momentum**steps)
            scalars = np.array([rate * unbiased, stage.momentum, keep], param.dtype)
            flat = param.reshape(-1, copy=False), grad.astype(param.dtype, copy=False).ravel()
            _adam(*flat, *moments.reshape(2, -1), *scalars)

    large = sorted((n for n in roles if params[n].size >= _LARGE), key=lambda n: -params[n].size)
    parts = [*([name] for name in large), [name for name in roles if name not in large]]
    if len(tapes) == 1:  # so small a batch is not worth waking a thread for
        parts = [list(roles)]
    threads.each(lambda names: list(map(step, names)), parts)


def _mean(grads: list[tuple[np.ndarray, int]]) -> np.ndarray:
    """Added in the order of the shares, so that no thread's speed shows in the result."""
    (mean, weight), *others = grads
    mean = np.ascontiguousarray(mean)
    for grad, rows in others:
        weight += rows
        _blend(mean.ravel(), grad.ravel(), mean.dtype.type(rows / weight))
    return mean


def _orthogonalised(matrix: Floats, scale: float) -> Floats:
    """The same singular vectors with all but tiny values near `scale`: none is learnt slowly."""
    if matrix.shape[0] < matrix.shape[1]:
        return _orthogonalised(matrix.T, scale).T
    a, b, c = _QUINTIC
    gram = matrix.T @ matrix
    size = np.trace(gram) + np.float32(1e-24)
    gram /= size
    factors = []  # of the passes, worked out on the Gram matrix, which is smaller
    for remaining in reversed(range(_PASSES)):
        factor = b * gram + c * (gram @ gram.T)  # symmetric, and numpy halves the work of x @ x.T
        factor.flat[:: len(factor) + 1] += a
        factors.append(factor)
        if remaining:
            gram = gram @ (factor @ factor.T)
    return matrix @ (reduce(np.matmul, factors) * (np.float32(scale) / np.sqrt(size)))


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
def _descend(param: Floats, change: Floats, keep: float) -> None:
    for i in range(len(param)):
        param[i] = keep * param[i] - change[i]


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
