"""Training in several jobs, as Kaldi's nnet3 does it: each learns a share, and we average."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from nnhmm.io.bundle import Arrays, read_bundle, write_bundle
from nnhmm.train.stage import Stage

FORMAT = "nnhmm share of an epoch", 1


@dataclass(frozen=True)
class Share:
    """What a job made of its share of an epoch."""

    params: Arrays
    memory: Arrays  # the optimiser's
    loss: float = 0.0
    frames: int = 0  # those that the loss covers
    seconds: float = 0.0

    def write(self, path: Path) -> None:
        sums = {"loss": self.loss, "frames": self.frames, "seconds": self.seconds}
        write_bundle(path, *FORMAT, {"sums": sums}, params=self.params, memory=self.memory)

    @classmethod
    def read(cls, path: Path) -> Self:
        meta, groups = read_bundle(path, *FORMAT)
        return cls(**(meta["sums"] | groups))

    @classmethod
    def average(cls, shares: Iterable[Self]) -> Self:
        """Each job counts by its frames. The epoch lasts as long as its slowest job."""
        mean = cls({}, {})
        for share in filter(lambda share: share.frames, shares):
            frames = mean.frames + share.frames
            mean = cls(
                _towards(mean.params, share.params, share.frames / frames),
                _towards(mean.memory, share.memory, share.frames / frames),
                mean.loss + share.loss,
                frames,
                max(mean.seconds, share.seconds),
            )
        return mean


def can_average(stage: Stage) -> bool:
    """Re-estimation splits Gaussians, each job its own; so the first job does all of that."""
    return stage.criterion_class()[0].needs != "reestimate"


def rate_factor(stage: Stage, jobs: int) -> float:
    """Averaging divides each job's steps by `jobs`. Normalised steps bear less of a rise."""
    return jobs if stage.optimiser == "momentum" else jobs**0.5


def _towards(mean: Arrays, arrays: Arrays, weight: float) -> Arrays:
    return {
        name: (1 - weight) * mean[name] + weight * array if name in mean else array
        for name, array in arrays.items()
    }
