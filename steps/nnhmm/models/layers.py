"""Layers over utterances laid end to end, each in one pass over memory.

Utterance u owns the rows borders[u]:borders[u + 1], and sees zeros beyond them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from nnhmm.arrays import Floats, Longs
from nnhmm.models.tape import Tape
from nnhmm.runtime.jit import kernel

_VECTOR: dict[str, Any] = {"fastmath": {"reassoc", "contract"}}


def unit_rms(x: Floats, tape: Tape) -> Floats:
    y, factors = np.empty_like(x), np.empty(len(x), x.dtype)
    _normalise(x, y, factors)
    tape.record(lambda grad: _normalise_back(grad, y, factors))
    return y


def with_neighbours(x: Floats, borders: Longs, tape: Tape) -> Floats:
    """Rows of [previous, own, next]."""
    tape.record(lambda grad: _gather_back(grad, borders))
    return _gather(x, borders)


def patches(x: Floats, rows: int, size: int, tape: Tape) -> Floats:
    """From (rows x bands, channels) to every second run of `size` bands in a row of its own."""
    bands = x.reshape(rows, -1, x.shape[1])
    if tape.started:
        tape.record(lambda grad: _patches_back(grad, bands.shape))
    return _patches(bands, size)


def filtered(x: Floats, name: str, borders: Longs, tape: Tape) -> Floats:
    """Each unit through a filter of its own along time, whose taps are the rows of a weight."""
    taps = tape.weight(name)

    def backward(grad: Floats) -> Floats:
        tape.grads[name] = _taps_gradient(x, grad, borders, len(taps))
        return _filter(grad, taps[::-1].copy(), borders)

    tape.record(backward)
    return _filter(x, taps, borders)


def gated(x: Floats, tape: Tape) -> Floats:
    """The first half of each row, times a smooth step of the second."""
    tape.record(lambda grad: _gate_back(grad, x))
    return _gate(x)


def rectify(x: Floats, dropout: float, tape: Tape) -> Floats:
    """max(x, 0) in place; a training pass also drops units, and scales up the others."""
    seed, threshold, factor = _dropping(x, dropout, tape)
    _rectify(x.reshape(-1, copy=False), seed, threshold, factor)
    tape.record(lambda grad: _rectify_back(grad, x, factor))
    return x


def swish(x: Floats, dropout: float, tape: Tape) -> Floats:
    """As `rectify`, but smooth. It and `gated` take their step from a root, which is fast."""
    slope = np.empty_like(x)
    _swish(x.reshape(-1, copy=False), slope.reshape(-1), *_dropping(x, dropout, tape))
    tape.record(lambda grad: np.multiply(grad, slope, out=grad))
    return x


def _dropping(x: Floats, dropout: float, tape: Tape) -> tuple[np.uint32, np.uint32, np.floating]:
    """A seed, the hash below which a unit is dropped, and the factor of the others."""
    seed, rate = (int(tape.rng.integers(2**32)), dropout) if tape.rng and dropout else (0, 0.0)
    return np.uint32(seed), np.uint32(rate * 2**32), x.dtype.type(1 / (1 - rate))


def residual(branch: Callable[[Floats], Floats], x: Floats, tape: Tape) -> Floats:
    bypassing: list[Floats] = []

    def fork(grad: Floats) -> Floats:
        bypassing.append(grad)
        return grad.copy()

    tape.record(lambda grad: np.add(grad, bypassing.pop(), out=grad))
    y = x + branch(x)
    tape.record(fork)
    return y


@kernel(**_VECTOR)
def _normalise(x: Floats, y: Floats, factors: Floats) -> None:
    for t in range(len(x)):
        total = x.dtype.type(0)
        for i in range(x.shape[1]):
            total += x[t, i] * x[t, i]
        factors[t] = 1 / np.sqrt(total / x.shape[1] + 1e-6)
        factor = factors[t]
        for i in range(x.shape[1]):
            y[t, i] = factor * x[t, i]


@kernel(**_VECTOR)
def _normalise_back(grad: Floats, y: Floats, factors: Floats) -> Floats:
    for t in range(len(y)):
        total = y.dtype.type(0)
        for i in range(y.shape[1]):
            total += grad[t, i] * y[t, i]
        mean, factor = y.dtype.type(total / y.shape[1]), factors[t]
        for i in range(y.shape[1]):
            grad[t, i] = factor * (grad[t, i] - mean * y[t, i])
    return grad


@kernel
def _gather(x: Floats, borders: Longs) -> Floats:
    window = np.empty((len(x), 3, x.shape[1]), x.dtype)
    for utt in range(len(borders) - 1):
        for t in range(borders[utt], borders[utt + 1]):
            for tap in range(3):
                row, inside = window[t, tap], borders[utt] <= t + tap - 1 < borders[utt + 1]
                source = x[t + tap - 1 if inside else t]
                for i in range(len(row)):
                    row[i] = source[i] if inside else 0
    return window.reshape(len(x), -1)


@kernel
def _gather_back(grad: Floats, borders: Longs) -> Floats:
    parts = grad.reshape(len(grad), 3, -1)
    sums = np.zeros((len(grad), parts.shape[2]), grad.dtype)
    for utt in range(len(borders) - 1):
        for t in range(borders[utt], borders[utt + 1]):
            for tap in range(3):
                if borders[utt] <= t + tap - 1 < borders[utt + 1]:
                    row, source = sums[t + tap - 1], parts[t, tap]
                    for i in range(len(row)):
                        row[i] += source[i]
    return sums


@kernel
def _patches(bands: Floats, size: int) -> Floats:
    count, channels = (bands.shape[1] - size) // 2 + 1, bands.shape[2]
    runs = np.empty((len(bands) * count, size * channels), bands.dtype)
    for n in range(len(runs)):
        run, source = runs[n], bands[n // count, 2 * (n % count) :].reshape(-1)
        for i in range(len(run)):
            run[i] = source[i]
    return runs


@kernel
def _patches_back(grad: Floats, shape: tuple[int, ...]) -> Floats:
    bands, count = np.zeros(shape, grad.dtype), len(grad) // shape[0]
    for n in range(len(grad)):
        run, target = grad[n], bands[n // count, 2 * (n % count) :].reshape(-1)
        for i in range(len(run)):
            target[i] += run[i]
    return bands.reshape(-1, shape[2])


@kernel(**_VECTOR)
def _filter(x: Floats, taps: Floats, borders: Longs) -> Floats:
    """Three taps at a time where they fit, which spares most of the traffic with memory."""
    y, half = np.zeros(x.shape, x.dtype), len(taps) // 2
    for utt in range(len(borders) - 1):
        for t in range(borders[utt], borders[utt + 1]):
            s, end = max(t - half, borders[utt]), min(t + half + 1, borders[utt + 1])
            while s < end:
                k = s - t + half
                if s + 3 <= end:
                    for i in range(x.shape[1]):
                        two = taps[k, i] * x[s, i] + taps[k + 1, i] * x[s + 1, i]
                        y[t, i] += two + taps[k + 2, i] * x[s + 2, i]
                    s += 3
                else:
                    for i in range(x.shape[1]):
                        y[t, i] += taps[k, i] * x[s, i]
                    s += 1
    return y


@kernel(**_VECTOR)
def _taps_gradient(x: Floats, grad: Floats, borders: Longs, size: int) -> Floats:
    sums, half = np.zeros((size, x.shape[1]), x.dtype), size // 2
    for utt in range(len(borders) - 1):
        for t in range(borders[utt], borders[utt + 1]):
            for s in range(max(t - half, borders[utt]), min(t + half + 1, borders[utt + 1])):
                for i in range(x.shape[1]):
                    sums[s - t + half, i] += grad[t, i] * x[s, i]
    return sums


@kernel(**_VECTOR)
def _gate(x: Floats) -> Floats:
    y, one = np.empty((len(x), x.shape[1] // 2), x.dtype), x.dtype.type(1)
    for t in range(len(x)):
        row, values, gates = y[t], x[t, : y.shape[1]], x[t, y.shape[1] :]
        for i in range(len(row)):
            row[i] = values[i] * (one + gates[i] / np.sqrt(np.float32(4) + gates[i] * gates[i]))
    return y


@kernel(**_VECTOR)
def _gate_back(grad: Floats, x: Floats) -> Floats:
    """Overwrites x, which nothing reads again."""
    one, four, half = x.dtype.type(1), x.dtype.type(4), grad.shape[1]
    for t in range(len(x)):
        row, values, gates = grad[t], x[t, :half], x[t, half:]
        for i in range(half):
            value, gate, own = values[i], gates[i], row[i]
            root = one / np.sqrt(four + gate * gate)
            values[i] = own * (one + gate * root)
            row[i] = own * value * four * root * root * root
        for i in range(half):
            gates[i] = row[i]
    return x


@kernel(inline="always")
def _scrambled(n: np.uint32) -> np.uint32:
    """A hash, which unlike a generator's next number can be taken for many units at once."""
    n = np.uint32(np.uint32(n ^ n >> np.uint32(16)) * np.uint32(0x7FEB352D))
    return np.uint32(np.uint32(n ^ n >> np.uint32(15)) * np.uint32(0x846CA68B))


@kernel
def _rectify(x: Floats, seed: np.uint32, threshold: np.uint32, factor: np.floating) -> None:
    for i in range(len(x)):
        kept = (x[i] > 0) & (_scrambled(np.uint32(seed + np.uint32(i))) >= threshold)
        x[i] = x[i] * factor if kept else x.dtype.type(0)


@kernel(**_VECTOR)
def _swish(
    x: Floats, slope: Floats, seed: np.uint32, threshold: np.uint32, factor: np.floating
) -> None:
    one, half = x.dtype.type(1), x.dtype.type(0.5) * factor
    for i in range(len(x)):
        kept = half if _scrambled(np.uint32(seed + np.uint32(i))) >= threshold else x.dtype.type(0)
        v = x[i]
        root = one / np.sqrt(np.float32(2) + v * v)
        step = one + v * root
        slope[i] = kept * (step + v * np.float32(2) * root * root * root)
        x[i] = kept * v * step


@kernel
def _rectify_back(grad: Floats, y: Floats, factor: np.floating) -> Floats:
    for t in range(len(y)):
        for i in range(y.shape[1]):
            grad[t, i] = grad[t, i] * factor if y[t, i] > 0 else y.dtype.type(0)
    return grad
