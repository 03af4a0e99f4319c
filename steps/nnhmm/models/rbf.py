"""The RBF network of Reichl and Ruske (1996): sigmoids over normalised Gaussians, equation 6."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.network import Sample
from nnhmm.models.streams import StreamNetwork, StreamSettings
from nnhmm.models.tape import Tape, affine_params
from nnhmm.settings import bounded


@dataclass(frozen=True)
class Settings(StreamSettings):
    hidden: int = bounded(0, at_least=0)  # units between the Gaussians and the outputs


class Rbf(StreamNetwork[Settings]):
    """Hidden units use tanh, which is the paper's sigmoid with its range centred on zero."""

    settings_class = Settings
    densities = False

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        self.make_codebooks(sample, rng)
        gaussians, hidden, outputs = sum(self.sizes), self.settings.hidden, self.hmm.num_pdfs
        params = affine_params("output", hidden or gaussians, outputs, rng)
        params["output.bias"] -= np.log(outputs)  # start near the prior, on the sigmoid's foot
        if hidden:
            params |= affine_params("hidden", gaussians, hidden, rng)
        return params

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        x = (
            tape.tanh(tape.affine(inputs, "hidden", hidden=True))
            if self.settings.hidden
            else inputs
        )
        return tape.log_sigmoid(tape.affine(x, "output"))
