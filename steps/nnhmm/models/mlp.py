"""The classical hybrid: one multilayer perceptron gives the posteriors of all columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.layers import rectify
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape, affine_params
from nnhmm.settings import bounded


@dataclass(frozen=True)
class Settings(NetworkSettings):
    hidden: tuple[int, ...] = bounded((512,), at_least=1)  # rectified units in each layer
    dropout: float = bounded(0.0, at_least=0, below=1)  # of the hidden units


class Mlp(Network[Settings]):
    settings_class = Settings

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        widths = (self.window_dim, *self.settings.hidden)
        params = affine_params("output", widths[-1], self.hmm.num_pdfs, rng)
        for layer, shape in enumerate(pairwise(widths)):
            params |= affine_params(f"hidden{layer}", *shape, rng)
        return params

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        x = inputs
        for layer in range(len(self.settings.hidden)):
            x = rectify(tape.affine(x, f"hidden{layer}", hidden=True), self.settings.dropout, tape)
        return tape.log_softmax(tape.affine(x, "output"))
