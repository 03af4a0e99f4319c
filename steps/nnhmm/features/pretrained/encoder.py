"""What the front end knows of an encoder."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, ClassVar

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.errors import InputError
from nnhmm.features.pretrained.layers import Weights

RATE = 16_000  # Hz
HOP = 320  # samples from one frame to the next


class Encoder(ABC):
    """`config` joins a model's config.json and preprocessor_config.json.

    `weights` have the names that `transformers` gives them, and convolutions the shape
    (outputs, taps, inputs).
    """

    prefixes: ClassVar[tuple[str, ...]]  # of the names of its weights
    centre: ClassVar[int]  # the sample in the middle of the first frame
    fixed: ClassVar[Mapping[str, Any]]  # settings of which we know only this value
    for_sentences: ClassVar[tuple[float, ...]]  # the layers to average, as shares of the depth
    depth_key: ClassVar[str]
    width_key: ClassVar[str]

    def __init__(self, config: Mapping[str, Any], weights: Weights) -> None:
        self.config, self.weights = config, weights
        self.depth: int = config[self.depth_key]
        self.width: int = config[self.width_key]

    @abstractmethod
    def states(self, samples: Floats) -> Iterator[Floats]:
        """For up to 30 s between -1 and 1: the first layer's input, then each layer's output."""

    def check(self, depth: int) -> None:
        """Try so many layers on a quarter of a second, so that no job meets a missing weight."""
        *_, last = islice(self.states(np.zeros(RATE // 4, np.float32)), depth + 1)
        if abs(len(last) - RATE / 4 / HOP) > 1 or not np.isfinite(last).all():
            raise InputError("it does not give a frame of finite values every 20 ms")
