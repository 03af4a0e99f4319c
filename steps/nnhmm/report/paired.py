"""A paired test of two systems that allows for the luck of the seeds and of the test set."""

import math
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles

_CONFIDENCE = 0.95


class Gap(NamedTuple):
    mean: float
    reach: float  # of its confidence interval, on each side

    @classmethod
    def of(cls, by_seed: Doubles, by_utterance: Doubles | None = None) -> "Gap":
        """From the gap of each seed, and what each utterance adds to the error of their mean.

        The two variances add up, with Satterthwaite's degrees of freedom for Student's t. Noise
        that belongs to a seed and an utterance together counts in both, which is the safe side.
        """
        of_seeds = by_seed.var(ddof=1) / len(by_seed)
        of_speech = 0.0 if by_utterance is None else float(by_utterance @ by_utterance)
        variance = of_seeds + of_speech
        freedom = (len(by_seed) - 1) * (variance / of_seeds) ** 2 if of_seeds else math.inf
        return cls(float(by_seed.mean()), student(freedom) * math.sqrt(variance))


def influences(tally: Doubles) -> Doubles:
    """Of (utterances, 2) counts and totals: how far each pulls their rate, in points."""
    counts, totals = tally.T
    whole = max(totals.sum(), 1)
    return 100 * (counts - totals * counts.sum() / whole) / whole


def student(freedom: float) -> float:
    """The t that bounds the interval. Over t = sqrt(n) tan a, the density is cos(a)^(n - 1)."""
    freedom = min(freedom, 1000)
    borders = np.linspace(0, np.pi / 2, 20_001)
    mass = np.cumsum(np.cos((borders[:-1] + borders[1:]) / 2) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(np.interp(_CONFIDENCE * mass[-1], mass, borders[1:]))
