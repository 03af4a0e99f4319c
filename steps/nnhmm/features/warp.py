"""Changes to the mel spectrum behind finished MFCCs, which are linear maps of the cepstra."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from nnhmm.arrays import Floats
from nnhmm.features.cepstrum import mel_cepstra
from nnhmm.features.frontend import FrontEnd


def warp_matrix(
    frontend: FrontEnd, shift: ArrayLike, hidden: tuple[float, float] = (0, 0)
) -> Floats:
    """Features times this have the middle of their mel axis moved by `shift` of its length.

    Several shifts add up, the n-th as a sine of n half waves along the axis. Between the two points
    of `hidden`, on an axis from 0 to 1, the spectrum is flattened to its mean. Other kinds of
    features are left as they are.
    """
    matrix = np.eye(frontend.dim, dtype=np.float32)
    if frontend.kind != "mfcc" or not frontend.static_energy:
        return matrix
    bins, count = frontend.num_bins, frontend.num_ceps
    to_cepstra, to_spectrum = _transforms(bins, count - 1)
    axis = np.linspace(0, 1, bins)
    shifts = np.atleast_1d(shift)
    waves = np.sin(np.outer(np.arange(1, len(shifts) + 1), np.pi * axis))
    read_at = (axis + shifts @ waves) * (bins - 1)
    interpolation = np.maximum(1 - np.abs(np.arange(bins)[:, None] - read_at), 0)
    interpolation[:, (hidden[0] < axis) & (axis < hidden[1])] = 0
    block = to_spectrum @ interpolation @ to_cepstra
    for first in range(1, frontend.dim, count):  # each order of deltas, after its energy
        matrix[first : first + count - 1, first : first + count - 1] = block
    return matrix


def spectrum_matrix(frontend: FrontEnd) -> Floats | None:
    """(dim, bands, orders): from features to the smooth log spectrum and its deltas, if MFCCs."""
    if frontend.kind != "mfcc" or not frontend.static_energy:
        return None
    to_spectrum = _transforms(frontend.num_bins, frontend.num_ceps - 1)[1]
    block = np.vstack([np.full_like(to_spectrum[0], frontend.loudness_unit), to_spectrum])
    orders = np.eye(frontend.deltas + 1, dtype=np.float32)
    return np.einsum("oq,cb->ocbq", orders, block).reshape(frontend.dim, frontend.num_bins, -1)


@cache
def _transforms(bins: int, count: int) -> tuple[Floats, Floats]:
    to_cepstra = mel_cepstra(np.exp(np.eye(bins, dtype=np.float32)), count)
    return to_cepstra, np.linalg.pinv(to_cepstra)
