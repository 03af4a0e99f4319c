"""From samples to the energy of each frame in each band."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nnhmm.arrays import Doubles, Floats, Longs
from nnhmm.errors import InputError

FRAMES_PER_SECOND = 100
GRID_MS = 25  # every front end has the frames of a window this long, so they can share alignments
_BLOCK = 64  # frames at a time; their spectra stay in the processor's cache
_EPSILON = float(np.finfo(np.float32).eps)  # Kaldi's floor


def num_frames(num_samples: int, rate: int) -> int:
    """Kaldi's count for 25 ms windows that lie wholly within the audio."""
    return max(0, 1 + (num_samples - rate * GRID_MS // 1000) // (rate // FRAMES_PER_SECOND))


def frame_samples(frames: slice, rate: int) -> slice:
    """The samples that give just these frames."""
    hop = rate // FRAMES_PER_SECOND
    return slice(frames.start * hop, (frames.stop - 1) * hop + rate * GRID_MS // 1000)


def frame_centres(frames: Longs, rate: int) -> Doubles:
    """The middle of each of these frames, in seconds."""
    return frames * (rate // FRAMES_PER_SECOND / rate) + GRID_MS / 2000


def mel(hertz: Doubles) -> Doubles:
    return 1127 * np.log1p(hertz / 700)


def bark(hertz: Doubles) -> Doubles:
    """Zwicker and Terhardt's critical-band rate."""
    return 13 * np.arctan(0.00076 * hertz) + 3.5 * np.arctan((hertz / 7500) ** 2)


@dataclass(frozen=True, eq=False)
class FilterBank:
    """Triangular bands of the power spectrum, evenly spaced on a scale of pitch."""

    rate: int
    window: Floats  # (samples,)
    preemphasis: float
    weights: Floats  # (FFT bins, bands)
    centres: Doubles  # (bands,) in Hz
    band_floors: Floats  # (bands,)
    energy_floor: float

    @classmethod
    def build(
        cls,
        rate: int,
        window: Doubles,
        *,
        preemphasis: float,
        scale: Callable[[Doubles], Doubles],
        bands: int,
        span: tuple[float, float],
        noise: float,
    ) -> "FilterBank":
        """`span` is in Hz. No energy falls below that of white noise whose RMS is `noise`."""
        hertz = np.fft.rfftfreq(1 << (len(window) - 1).bit_length(), 1 / rate).astype(np.float64)
        low, high = scale(np.array(span))
        edges, step = np.linspace(low, high, bands + 2, retstep=True)
        weights = np.maximum(0, 1 - np.abs(scale(hertz)[:, None] - edges[1:-1]) / step)
        if not (weights > _EPSILON).any(axis=0).all():
            raise InputError(f"{bands} bands are too narrow for this window; lower num_bins")
        fine = np.arange(0, rate / 2, 0.25)
        tilt = np.abs(1 - preemphasis * np.exp(-2j * np.pi * hertz / rate)) ** 2
        noise_bands = noise**2 * (window @ window) * tilt @ weights
        return cls(
            rate=rate,
            window=window.astype(np.float32),
            preemphasis=preemphasis,
            weights=weights.astype(np.float32),
            centres=np.interp(edges[1:-1], scale(fine), fine),
            band_floors=np.maximum(noise_bands, _EPSILON).astype(np.float32),
            energy_floor=max(noise**2 * len(window), _EPSILON),
        )

    def analyse(self, samples: Floats) -> tuple[Floats, Floats]:
        """Energies by band (frames, bands), and of whole frames before windowing (frames,)."""
        frames = self._frames(samples)
        bands = np.empty((len(frames), len(self.centres)), np.float32)
        energy = np.empty(len(frames), np.float32)
        size = 2 * len(self.weights) - 2
        padded = np.zeros((min(len(frames), _BLOCK), size), np.float32)
        # numpy's FFT stays in single precision, four times as fast, only if it is asked to divide
        # by the size. The window makes up for that.
        window = self.window * size
        means = np.vecdot(frames, np.ones_like(window)) / len(window)
        for first in range(0, len(frames), _BLOCK):
            rows = slice(first, first + _BLOCK)
            block = np.subtract(frames[rows], means[rows, None], order="C")
            energy[rows] = np.vecdot(block, block)
            _preemphasise(block, self.preemphasis)
            np.multiply(block, window, out=padded[: len(block), : len(window)])
            parts = np.fft.rfft(padded[: len(block)], norm="forward").view(np.float32).ravel()
            parts *= parts  # real and imaginary, in turn
            bands[rows] = (parts[::2] + parts[1::2]).reshape(len(block), -1) @ self.weights
        return np.maximum(bands, self.band_floors), np.maximum(energy, self.energy_floor)

    def _frames(self, samples: Floats) -> Floats:
        """A view (frames, window) whose rows are centred on those of the common grid."""
        count = num_frames(len(samples), self.rate)
        if count == 0:
            return np.empty((0, len(self.window)), np.float32)
        extra = len(self.window) - self.rate * GRID_MS // 1000
        if extra > 0:
            samples = np.pad(samples, (extra // 2, extra - extra // 2), mode="reflect")
        else:
            samples = samples[-extra // 2 :]
        windows = sliding_window_view(samples, len(self.window))
        return windows[:: self.rate // FRAMES_PER_SECOND][:count]


def _preemphasise(frames: Floats, factor: float) -> None:
    """In place, as one long row for speed. Kaldi takes a frame's first sample as its own past."""
    firsts = (1 - factor) * frames[:, 0]
    row = frames.reshape(-1, copy=False)
    row[1:] -= factor * row[:-1]
    frames[:, 0] = firsts
