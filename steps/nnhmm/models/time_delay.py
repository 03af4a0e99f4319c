"""A time-delay network with residual layers, which runs at a fraction of the frame rate."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from nnhmm.arrays import Floats, Longs
from nnhmm.io.bundle import Arrays
from nnhmm.models.committee import Committee, CommitteeSettings
from nnhmm.models.layers import rectify, residual, unit_rms, with_neighbours
from nnhmm.models.network import Sample
from nnhmm.models.tape import Tape, affine_params

_COMMITTEE_FRAMES = 100_000  # as many members as make the work of an epoch about this


@dataclass(frozen=True)
class Settings(CommitteeSettings):
    """`members` is the most: only a small set gets more than one."""


class TimeDelay(Committee[Settings]):
    """Each layer sees one step to either side."""

    settings_class = Settings

    @property
    def members(self) -> int:
        return len(self.params) // (2 * (self.settings.layers + 2))

    def wanted_members(self, sample: Sample) -> int:
        return min(max(round(_COMMITTEE_FRAMES / sample.total_frames), 1), self.settings.members)

    def body_params(self, member: str, width: int, rng: np.random.Generator) -> Arrays:
        params = affine_params(f"input{member}", self.window_dim, width, rng)
        for layer in range(self.settings.layers):
            params |= affine_params(f"layer{layer}{member}", 3 * width, width, rng)
        return params

    def body(self, member: str, inputs: Floats, borders: Longs, tape: Tape) -> Floats:
        dropout = self.settings.dropout

        def layer(name: str, x: Floats) -> Floats:
            window = with_neighbours(unit_rms(x, tape), borders, tape)
            return rectify(tape.affine(window, name, hidden=True), dropout, tape)

        x = rectify(tape.affine(inputs, f"input{member}", hidden=True), dropout, tape)
        for number in range(self.settings.layers):
            x = residual(partial(layer, f"layer{number}{member}"), x, tape)
        return x
