"""Gradient steps: Adam, or the papers' gradient descent with momentum."""

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.jit import kernel
from nnhmm.train.stage import Stage

_SQUARE_MEMORY = 0.995  # Adam's second decay rate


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
