"""The Hidden Neural Network of Riis (1998) with match networks: a small MLP for each column."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.bundle import Arrays
from nnhmm.models.banks import bank_logits, bank_params
from nnhmm.models.network import Network, NetworkSettings, Sample
from nnhmm.models.tape import Tape
from nnhmm.settings import bounded


@dataclass(frozen=True)
class Settings(NetworkSettings):
    hidden: int = bounded(10, at_least=0)  # units in each network; 0 makes it linear


class MatchNetworks(Network[Settings]):
    """The networks share their input and nothing else. Each ends in a sigmoid."""

    settings_class = Settings

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        return bank_params("", self.window_dim, self.settings.hidden, self.hmm.num_pdfs, rng)

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        return tape.log_sigmoid(bank_logits("", inputs, tape))
