"""Gradient steps: Adam, Muon, or the papers' gradient descent with momentum."""

from functools import reduce

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.jit import kernel
from nnhmm.train.stage import Stage

_SQUARE_MEMORY = 0.995  # Adam's second decay rate

# Muon (Jordan and others, 2024): each pass takes a singular value s to a s + b s^3 + c s^5.
_QUINTIC, _PASSES = (3.4445, -4.775, 2.0315), 4
_TYPICAL_STEP = 0.2  # of a weight under Adam, in learning rates; so both take the same rate


def update(params: Arrays, grads: Arrays, memory: Arrays, stage: Stage, rate: float) -> None:
    """Step against the gradients, in place. `memory` starts empty and carries the moments."""
    memory["steps"] = steps = memory.get("steps", np.zeros(1)) + 1
    for name, grad in grads.items():
        param = params[name]
        if name not in memory:
            memory[name] = np.zeros((2, *param.shape), param.dtype)
        keep = 1 - rate * stage.weight_decay if name.endswith("weight") else 1.0
        if stage.optimiser == "momentum":
            velocity = memory[name][0]
            velocity *= stage.momentum
            velocity -= rate * grad
            param *= keep
            param += velocity
        elif stage.optimiser == "muon" and _is_hidden_matrix(name, param):
            velocity = memory[name][0]
            velocity *= stage.momentum
            velocity += grad
            step = _orthogonalised(grad + stage.momentum * velocity)
            step *= rate * _TYPICAL_STEP * max(param.shape) ** 0.5
            param *= keep
            param -= step
        else:
            unbiased = np.sqrt(1 - _SQUARE_MEMORY ** steps[0]) / (1 - stage.momentum ** steps[0])
            mean, square = memory[name].reshape(2, -1)
            scalars = np.array([rate * unbiased, stage.momentum, keep], param.dtype)
            _adam(
                param.reshape(-1, copy=False),
                grad.astype(param.dtype, copy=False).ravel(),
                mean,
                square,
                *scalars,
            )


def _is_hidden_matrix(name: str, param: np.ndarray) -> bool:
    return param.ndim == 2 and name.endswith("weight") and not name.startswith("output")


def _orthogonalised(matrix: Floats) -> Floats:
    """The same singular vectors with all but tiny values near 1: no direction is learnt slowly."""
    if matrix.shape[0] < matrix.shape[1]:
        return _orthogonalised(matrix.T).T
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
    return matrix @ (reduce(np.matmul, factors) / np.sqrt(size))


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
