"""The first layer of Reichl and Ruske (1996): a fixed LBG codebook for each stream of features."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import ClassVar, TypeVar

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.errors import InputError
from nnhmm.models.codebook import Codebook, lbg, moments, normalise, thinned
from nnhmm.models.network import Network, NetworkSettings, Sample, splice
from nnhmm.settings import bounded


@dataclass(frozen=True)
class StreamSettings(NetworkSettings):
    # Gaussians for each stream of the front end; the last size serves any further streams.
    codebooks: tuple[int, ...] = bounded((256, 128, 16), at_least=1)
    spread: float = bounded(1.0, above=0)  # times each cell's variance, so that neighbours overlap

    def __post_init__(self) -> None:
        if not self.codebooks:
            raise InputError("codebooks is empty, expected a size for each stream of features")


Settings = TypeVar("Settings", bound=StreamSettings)


class StreamNetwork(Network[Settings]):
    """`inputs` are the activations of the Gaussians, which sum to 1 in each codebook."""

    densities: ClassVar[bool]  # else every Gaussian peaks at 1, whatever its width (equation 3)

    @property
    def sizes(self) -> list[int]:
        """Of the codebooks that make up a row of `inputs`."""
        given, streams = self.settings.codebooks, range(len(self.frontend.streams))
        return [given[min(s, len(given) - 1)] for s in streams] * (2 * self.settings.context + 1)

    def make_codebooks(self, sample: Sample, rng: np.random.Generator) -> None:
        frames = self.standardise(thinned(np.concatenate(sample.feats), rng))
        for s, stream in enumerate(self._streams(frames)):
            mean, variance = Codebook.of_cells(stream, lbg(stream, self.sizes[s], rng))
            self.constants[f"stream{s}.mean"] = mean
            self.constants[f"stream{s}.variance"] = variance * self.settings.spread

    def inputs(self, feats: Floats) -> Floats:
        streams = zip(self._streams(self.standardise(feats)), self._projections, strict=True)
        activations = [moments(stream) @ projection for stream, projection in streams]
        for logs in activations:
            normalise(logs)
        return splice(np.hstack(activations), self.settings.context, self.hmm.step)

    def _streams(self, frames: Floats) -> list[Floats]:
        return [frames[:, columns] for columns in slices(self.frontend.streams)]

    @cached_property
    def _projections(self) -> list[Floats]:
        codebooks = (
            Codebook(self.constants[f"stream{s}.mean"], self.constants[f"stream{s}.variance"])
            for s in range(len(self.frontend.streams))
        )
        return [(c.log_densities() if self.densities else c.exponents()).T for c in codebooks]


def slices(widths: list[int] | tuple[int, ...]) -> list[slice]:
    """The places of groups that lie side by side."""
    return [slice(*ends) for ends in pairwise(accumulate(widths, initial=0))]
