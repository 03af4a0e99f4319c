"""Warping the mel axis of finished MFCCs, which is a linear map of the cepstra."""

from functools import cache

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.features.cepstrum import mel_cepstra
from nnhmm.features.frontend import FrontEnd


def warp_matrix(frontend: FrontEnd, shift: float) -> Floats:
    """Features times this have the middle of their mel axis moved by `shift` of its length.

    Other kinds of features are left as they are.
    """
    return _warp_matrix(frontend, round(shift, 3))


@cache
def _warp_matrix(frontend: FrontEnd, shift: float) -> Floats:
    matrix = np.eye(frontend.dim, dtype=np.float32)
    if frontend.kind != "mfcc" or not frontend.static_energy:
        return matrix
    bins, count = frontend.num_bins, frontend.num_ceps
    to_cepstra = mel_cepstra(np.exp(np.eye(bins, dtype=np.float32)), count - 1)
    axis = np.linspace(0, 1, bins)
    moved = axis + shift * np.sin(np.pi * axis)
    warped = np.array([np.interp(moved, axis, spectrum) for spectrum in np.linalg.pinv(to_cepstra)])
    for first in range(1, frontend.dim, count):  # each order of deltas, after its energy
        matrix[first : first + count - 1, first : first + count - 1] = warped @ to_cepstra
    return matrix
