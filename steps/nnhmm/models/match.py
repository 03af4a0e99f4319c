"""The Hidden Neural Network of Riis (1998) with match networks: a small MLP for each column."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape, affine_params, column_sums
from nnhmm.settings import bounded


@dataclass(frozen=True)
class Settings(NetworkSettings):
    hidden: int = bounded(10, at_least=0)  # units in each network; 0 makes it linear


class MatchNetworks(Network[Settings]):
    """The networks share their input and nothing else. Each ends in a sigmoid."""

    settings_class = Settings

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        hidden, networks = self.settings.hidden, self.hmm.num_pdfs
        params = affine_params("output", hidden or self.window_dim, networks, rng)
        params["output.bias"] -= np.log(networks)  # start near the prior, on the sigmoid's foot
        if hidden:
            params |= affine_params("hidden", self.window_dim, hidden * networks, rng)
        return params

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        if not self.settings.hidden:
            return tape.log_sigmoid(tape.affine(inputs, "output"))
        hidden = tape.tanh(tape.affine(inputs, "hidden"))
        return tape.log_sigmoid(_own_units(hidden, "output", tape))


def _own_units(hidden: Floats, name: str, tape: Tape) -> Floats:
    """An affine layer in which each output reads only the hidden units of its own network."""
    weight = tape.params[f"{name}.weight"]  # (units, networks)
    units = hidden.reshape(len(hidden), *weight.shape)

    def backward(grad: Floats) -> Floats:
        tape.grads[f"{name}.weight"] = np.einsum("tun,tn->un", units, grad)
        tape.grads[f"{name}.bias"] = column_sums(grad)
        return (grad[:, None, :] * weight).reshape(hidden.shape)

    tape.record(backward)
    return np.einsum("tun,un->tn", units, weight) + tape.params[f"{name}.bias"]
