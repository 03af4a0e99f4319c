"""A last layer whose outputs are kin: those of one state of a phone share most of their weights.

An output for a rare context would else learn its few words by heart.
"""

from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Floats, Longs
from nnhmm.models.tape import Tape
from nnhmm.runtime.jit import kernel
from nnhmm.settings import bounded


@dataclass(frozen=True)
class Families:
    """The factors of an output's two weights. Under a small one, a weight learns slowly."""

    own: float = bounded(0.1, above=0)
    shared: float = bounded(0.4, above=0)

    def affine(self, x: Floats, name: str, families: Longs, tape: Tape) -> Floats:
        """As `Tape.affine`; output k also has the column families[k] of `<name>.shared`."""
        own, shared = tape.weight(f"{name}.weight"), tape.weight(f"{name}.shared")
        weight = self.own * own + (self.shared * shared).take(families, axis=1)

        def backward(grad: Floats) -> Floats:  # runs after that of the product
            whole = tape.grads[f"{name}.weight"]
            tape.grads[f"{name}.weight"] = self.own * whole
            tape.grads[f"{name}.shared"] = self.shared * _sums(whole, families, shared.shape[1])
            return grad

        tape.record(backward)
        return tape.affine_with(x, name, weight)


@kernel
def _sums(matrix: Floats, families: Longs, count: int) -> Floats:
    sums = np.zeros((len(matrix), count), matrix.dtype)
    for row in range(len(matrix)):
        for column in range(len(families)):
            sums[row, families[column]] += matrix[row, column]
    return sums
