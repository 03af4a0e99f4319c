"""From band energies to cepstra: the cosine transform, perceptual linear prediction, RASTA."""

from functools import cache

import numpy as np

from nnhmm.arrays import Doubles, Floats

_LIFTER = 22  # Kaldi's and HTK's; it gives the cepstra similar variances


def mel_cepstra(bands: Floats, count: int) -> Floats:
    """Cepstra 1 to `count` of each frame."""
    return np.log(bands) @ _liftered_cosines(bands.shape[1], count)


def zeroth_cepstrum(bands: Floats) -> Floats:
    return np.log(bands).sum(axis=1) / bands.shape[1] ** 0.5


def plp_cepstra(bands: Floats, centres: Doubles, count: int) -> Floats:
    """Cepstra 1 to `count` of an all-pole model of that order (Hermansky, 1990)."""
    square = centres**2
    equal_loudness = (square / (square + 1.6e5)) ** 2 * (square + 1.44e6) / (square + 9.61e6)
    loudness = np.cbrt(bands * equal_loudness)
    autocorrelation = _inverse_transform(bands.shape[1], count) @ loudness.T
    cepstra = _all_pole_cepstra(_levinson(autocorrelation))
    return (cepstra.T * _lifter(count)).astype(np.float32)


def rasta(bands: Floats, pole: float) -> Floats:
    """Band-pass each band's log energy over time (Hermansky and Morgan, 1994).

    The filter takes about a second to forget its start, longer than a word lasts. So it starts as
    if it had long heard the utterance's mean spectrum, and a fixed channel cancels from frame 0.
    """
    logs = np.log(bands)
    logs -= logs.mean(axis=0, dtype=np.float64)
    x = np.concatenate([np.zeros((4, logs.shape[1]), np.float32), logs, logs[-1:], logs[-1:]])
    y = 0.2 * (x[4:] - x[:-4]) + 0.1 * (x[3:-1] - x[1:-3])
    lag = 1
    while lag < len(y) and pole**lag > 1e-8:  # y[t] += pole * y[t - 1], by doubling the lag
        y[lag:] += pole**lag * y[:-lag]
        lag *= 2
    return np.exp(y[2:])  # the numerator delays by two frames


def _lifter(count: int) -> Doubles:
    return 1 + _LIFTER / 2 * np.sin(np.pi * np.arange(1, count + 1) / _LIFTER)


@cache
def _liftered_cosines(bands: int, count: int) -> Floats:
    angles = np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(1, count + 1))
    return (np.sqrt(2 / bands) * np.cos(angles) * _lifter(count)).astype(np.float32)


@cache
def _inverse_transform(bands: int, order: int) -> Doubles:
    """(lags, bands): a spectrum to its autocorrelation. The outer bands also serve as its ends."""
    spectra = np.pad(np.eye(bands), ((1, 1), (0, 0)), mode="edge")
    return np.fft.irfft(spectra, axis=0)[: order + 1]


def _levinson(autocorrelation: Doubles) -> Doubles:
    """Coefficients (order, frames) of A(z) = 1 + a[0] / z + ..., from lags (order + 1, frames)."""
    a = np.zeros_like(autocorrelation[1:])
    error = autocorrelation[0].copy()
    for i in range(len(a)):
        k = -(autocorrelation[i + 1] + (a[:i] * autocorrelation[i:0:-1]).sum(axis=0)) / error
        a[:i] += k * a[:i][::-1]
        a[i] = k
        error *= 1 - k * k
    return a


def _all_pole_cepstra(a: Doubles) -> Doubles:
    """Cepstra (order, frames) of 1 / A(z)."""
    cepstra = -a
    for n in range(1, len(a)):
        cepstra[n] -= np.arange(1, n + 1) / (n + 1) @ (cepstra[:n] * a[:n][::-1])
    return cepstra
