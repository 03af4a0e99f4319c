"""Steps for a hidden layer that treat all directions alike, so that none is learnt slowly."""

from functools import reduce

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays

# Muon (Jordan and others, 2024): each pass takes a singular value s to a s + b s^3 + c s^5.
_QUINTIC, _PASSES = (3.4445, -4.775, 2.0315), 4

# Shampoo, in steps: between two looks at the gradient, and between two inverse roots.
_LOOK_EVERY, _SOLVE_EVERY = 4, 24
_NEWS = 0.15  # the weight of each look
_DAMPING = 0.01  # of the mean eigenvalue


def orthogonalised(matrix: Floats) -> Floats:
    """The same singular vectors, with all but tiny values near 1."""
    if matrix.shape[0] < matrix.shape[1]:
        return orthogonalised(matrix.T).T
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


def whitener(grad: Floats, memory: Arrays, name: str) -> Floats:
    """The inverse root of the recent gradients' covariance over a layer's inputs.

    This is one side of Shampoo (Gupta and others, 2018). It gains as much as Muon, and as it
    changes slowly, most steps cost one product.
    """
    steps = round(float(memory.get(f"{name}:steps", 0)))
    memory[f"{name}:steps"] = np.array(steps + 1.0)
    if steps % _LOOK_EVERY == 0:
        gram = grad @ grad.T
        gram *= len(gram) / (np.trace(gram) + 1e-30)
        known = memory.get(f"{name}:gram", gram)
        memory[f"{name}:gram"] = known + max(_NEWS, 1 / (1 + steps // _LOOK_EVERY)) * (gram - known)
    if steps % (_SOLVE_EVERY if steps > _SOLVE_EVERY else _LOOK_EVERY) == 0:
        values, vectors = np.linalg.eigh(memory[f"{name}:gram"])
        half = vectors * (values.clip(0) + _DAMPING) ** -0.25
        memory[f"{name}:root"] = half @ half.T
    return memory[f"{name}:root"]
