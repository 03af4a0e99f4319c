"""Convolutions along the mel axis, then gated convolutions along time (Gulati and others, 2020).

A layer is the convolution module of their Conformer: its products see one step at a time, and a
cheap filter for each unit looks along time. So a wide view costs few weights.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from nnhmm.arrays import Floats, Longs
from nnhmm.features.warp import spectrum_matrix
from nnhmm.io.bundle import Arrays
from nnhmm.models.committee import Committee, CommitteeSettings
from nnhmm.models.layers import filtered, gated, patches, residual, swish, unit_rms
from nnhmm.models.network import Sample
from nnhmm.models.tape import Tape, affine_params
from nnhmm.settings import bounded

_PATCHES = (6, 4)  # the bands that each convolution sees; both step two at a time
_MIN_BANDS = 12


@dataclass(frozen=True)
class Settings(CommitteeSettings):
    reach: int = bounded(3, at_least=0)  # steps that a layer sees to either side
    channels: int = bounded(32, at_least=0)  # along the mel axis, which only MFCCs have


class Gated(Committee[Settings]):
    settings_class = Settings

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        matrix = spectrum_matrix(self.frontend)
        if self.settings.channels and matrix is not None and matrix.shape[1] >= _MIN_BANDS:
            matrix *= self.constants["std"][:, None, None]
            spectra = np.tensordot(self.standardise(np.concatenate(sample.feats)), matrix, 1)
            self.constants["spectrum"] = matrix / spectra.std(axis=(0, 1)).clip(1e-5)
        return super().first_params(sample, rng)

    def body_params(self, member: str, width: int, rng: np.random.Generator) -> Arrays:
        settings, dim, params = self.settings, self.window_dim, Arrays()
        if "spectrum" in self.constants:
            _, bands, orders = self.constants["spectrum"].shape
            channels = orders * (2 * settings.context + 1)
            for number, size in enumerate(_PATCHES):
                wanted = -(-settings.channels * (3 + number) // 4)
                params |= affine_params(f"bands{number}{member}", size * channels, wanted, rng)
                bands, channels = (bands - size) // 2 + 1, wanted
            dim += bands * channels
        params |= affine_params(f"input{member}", dim, width, rng)
        for name in (f"layer{number}{member}" for number in range(settings.layers)):
            taps = rng.standard_normal((2 * settings.reach + 1, width), np.float32)
            taps *= 0.5 / len(taps) ** 0.5
            taps[settings.reach] += 0.7
            params |= affine_params(name, width, 2 * width, rng) | {f"{name}.taps": taps}
            params |= affine_params(f"{name}.back", width, width, rng)
            params[f"{name}.back.weight"] *= 0.5
        return params

    def body(self, member: str, inputs: Floats, borders: Longs, tape: Tape) -> Floats:
        def layer(name: str, x: Floats) -> Floats:
            x = gated(tape.affine(unit_rms(x, tape), name, hidden=True), tape)
            x = swish(filtered(x, f"{name}.taps", borders, tape), self.settings.dropout, tape)
            return tape.affine(x, f"{name}.back", hidden=True)

        if "spectrum" in self.constants:
            inputs = self._with_bands(member, inputs, tape)
        x = swish(tape.affine(inputs, f"input{member}", hidden=True), 0.0, tape)
        for number in range(self.settings.layers):
            x = residual(partial(layer, f"layer{number}{member}"), x, tape)
        return x

    def _with_bands(self, member: str, inputs: Floats, tape: Tape) -> Floats:
        """What the convolutions find in each row's spectra, beside the row itself."""
        matrix, rows = self.constants["spectrum"], len(inputs)
        spectra = inputs.reshape(-1, len(matrix)) @ matrix.reshape(len(matrix), -1)
        x = spectra.reshape(rows, -1, *matrix.shape[1:]).swapaxes(1, 2)
        x = x.reshape(rows * matrix.shape[1], -1)
        for number, size in enumerate(_PATCHES):
            x = tape.affine(patches(x, rows, size, tape), f"bands{number}{member}", hidden=True)
            x = swish(x, 0.0, tape)
        found = x.reshape(rows, -1)
        tape.record(lambda grad: grad[:, : found.shape[1]].copy().reshape(x.shape))
        return np.hstack([found, inputs])
