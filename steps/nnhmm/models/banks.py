"""A bank of small MLPs, which share their input and nothing else."""

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.tape import Tape, affine_params, column_sums


def bank_params(
    prefix: str, inputs: int, hidden: int, networks: int, rng: np.random.Generator, outputs: int = 1
) -> Arrays:
    """The outputs are ordered (outputs, networks). Without hidden units a network is linear."""
    params = affine_params(f"{prefix}output", hidden or inputs, outputs * networks, rng)
    params[f"{prefix}output.bias"] -= np.log(networks)  # near the prior, on the sigmoid's foot
    if hidden:
        params |= affine_params(f"{prefix}hidden", inputs, hidden * networks, rng)
    return params


def bank_logits(prefix: str, inputs: Floats, tape: Tape) -> Floats:
    """(frames, outputs x networks), before any sigmoid or softmax."""
    if f"{prefix}hidden.weight" not in tape.params:
        return tape.affine(inputs, f"{prefix}output")
    hidden = tape.tanh(tape.affine(inputs, f"{prefix}hidden", hidden=True))
    return _own_units(hidden, f"{prefix}output", tape)


def _own_units(hidden: Floats, name: str, tape: Tape) -> Floats:
    """An affine layer in which each output reads only the hidden units of its own network."""
    frames, flat_weight = len(hidden), tape.weight(f"{name}.weight")
    units = hidden.reshape(frames, len(flat_weight), -1)  # (frames, units, networks)
    weight = flat_weight.reshape(len(flat_weight), -1, units.shape[2])  # (units, outputs, networks)

    def backward(flat_grad: Floats) -> Floats:
        grad = flat_grad.reshape(frames, *weight.shape[1:])
        tape.grads[f"{name}.weight"] = np.einsum("tun,ton->uon", units, grad).reshape(
            flat_weight.shape
        )
        tape.grads[f"{name}.bias"] = column_sums(flat_grad)
        return np.einsum("ton,uon->tun", grad, weight).reshape(hidden.shape)

    tape.record(backward)
    logits = np.einsum("tun,uon->ton", units, weight).reshape(frames, -1)
    return logits + tape.params[f"{name}.bias"]
