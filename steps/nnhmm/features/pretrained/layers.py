"""What all encoders are made of, on matrices with a row a frame.

BLAS does the products. All else takes one pass over memory, in loops that vectorise.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nnhmm.arrays import Floats
from nnhmm.runtime.jit import kernel

Weights = Mapping[str, Floats]
Bias = Callable[[int], Floats]  # of a head: what is added to its scores (queries, keys)

_VECTOR: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nnan", "nsz"}}


def product(a: Floats, b: Floats) -> Floats:
    """Every matrix product passes here, so that a benchmark can list them."""
    return a @ b


def linear(x: Floats, weights: Weights, name: str) -> Floats:
    """A convolution's weights count as those of a layer on its `windows`."""
    matrix = weights[f"{name}.weight"]
    y = product(x, matrix.reshape(len(matrix), -1).T)
    if (bias := weights.get(f"{name}.bias")) is not None:
        y += bias
    return y


def windows(x: Floats, size: int, stride: int = 1) -> Floats:
    """Every `stride`-th run of `size` frames in a row of its own, frame after frame."""
    runs = sliding_window_view(x.ravel(), size * x.shape[1])
    return np.ascontiguousarray(runs[:: stride * x.shape[1]])


def standardised(x: Floats, epsilon: float = 1e-5) -> Floats:
    """Each row with a mean of 0 and a variance of 1."""
    ones = np.ones(x.shape[1], np.float32)
    return _layer_norm(x, ones, 0 * ones, epsilon)


def layer_norm(x: Floats, weights: Weights, name: str, epsilon: float = 1e-5) -> Floats:
    return _layer_norm(x, weights[f"{name}.weight"], weights[f"{name}.bias"], epsilon)


def gelu(x: Floats) -> Floats:
    """In place."""
    _gelu(x.reshape(-1, copy=False))
    return x


def attention(
    x: Floats, weights: Weights, name: str, heads: int, bias: Bias | None = None
) -> Floats:
    """A head at a time, whose scores may stay in the processor's cache."""
    queries, keys, values = (linear(x, weights, f"{name}.{part}_proj") for part in "qkv")
    size = x.shape[1] // heads
    queries *= np.float32(size**-0.5)
    for head in range(heads):
        own = np.s_[:, head * size : (head + 1) * size]
        scores = product(queries[own], keys[own].T)
        if bias:
            scores += bias(head)
        sums = _exponentiate(scores, scores.max(axis=1))
        np.divide(product(scores, values[own]), sums[:, None], out=queries[own])
    return linear(queries, weights, f"{name}.out_proj")


@kernel(**_VECTOR)
def _layer_norm(x: Floats, scale: Floats, offset: Floats, epsilon: float) -> Floats:
    y, width = np.empty(x.shape, np.float32), x.shape[1]
    for t in range(len(x)):
        total, squares = np.float32(0), np.float32(0)
        for i in range(width):
            total += x[t, i]
        mean = np.float32(total / width)
        for i in range(width):
            squares += (x[t, i] - mean) * (x[t, i] - mean)
        factor = np.float32(1 / np.sqrt(squares / width + epsilon))
        for i in range(width):
            y[t, i] = (x[t, i] - mean) * factor * scale[i] + offset[i]
    return y


@kernel(inline="always", **_VECTOR)
def _exp(x: np.float32) -> np.float32:
    """For x <= 0, to within 2e-6: the 32nd power of a Taylor series. libm's would not vectorise.

    The floor keeps clear of subnormal numbers, on which some processors crawl.
    """
    one, x = np.float32(1), max(x, np.float32(-32)) * np.float32(1 / 32)
    y = one + x * np.float32(1 / 6)
    y = one + x * np.float32(1 / 5) * y
    y = one + x * np.float32(1 / 4) * y
    y = one + x * np.float32(1 / 3) * y
    y = one + x * (one + x * np.float32(1 / 2) * y)
    for _ in range(5):
        y *= y
    return y


@kernel(**_VECTOR)
def _exponentiate(scores: Floats, tops: Floats) -> Floats:
    """A softmax of each row in place, but for the division by these sums."""
    sums = np.empty(len(scores), np.float32)
    for t in range(len(scores)):
        row, top, total = scores[t], tops[t], np.float32(0)
        for i in range(len(row)):
            row[i] = _exp(row[i] - top)
            total += row[i]
        sums[t] = total
    return sums


@kernel(**_VECTOR)
def _gelu(x: Floats) -> None:
    """The normal distribution's tail is from Abramowitz and Stegun, 26.2.17."""
    for i in range(len(x)):
        size = abs(x[i])
        t = np.float32(1) / (np.float32(1) + np.float32(0.2316419) * size)
        series = np.float32(-1.821255978) + t * np.float32(1.330274429)
        series = np.float32(-0.356563782) + t * (np.float32(1.781477937) + t * series)
        series = t * (np.float32(0.319381530) + t * series)
        density = np.float32(0.3989422804) * _exp(np.float32(-0.5) * size * size)
        x[i] = max(x[i], np.float32(0)) - size * density * series
