"""The settings of one stage of training."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from nnhmm.errors import InputError
from nnhmm.settings import bounded
from nnhmm.settings.kinds import find_kind
from nnhmm.train import criteria
from nnhmm.train.augment import Augmentation
from nnhmm.train.criteria.base import Criterion, CriterionSettings

_WARM_UP = 0.04  # the part of a cosine schedule in which the rate rises
_SHARE_FRAMES, _MAX_SHARES = 1000, 16


@dataclass(frozen=True)
class Stage:
    criterion: dict[str, Any]  # its `kind`, and its own settings
    epochs: int = bounded(10, at_least=1)  # at most
    epoch_frames: int | None = bounded(None, at_least=1)  # a larger set is sampled in each epoch
    stage_frames: int = bounded(0, at_least=0)  # a small set gets more epochs, to see this many
    augment: Augmentation | None = None
    batch_frames: int = bounded(256, at_least=1)
    epoch_batches: int | None = bounded(None, at_least=1)  # a large set gets larger ones, not more
    piece_frames: int | None = bounded(None, at_least=10)  # longer utterances are cut between words
    with_dev: bool = False  # learn from dev too; its scores then come from the model before
    optimiser: Literal["adam", "muon", "shampoo", "momentum"] = "adam"
    learning_rate: float = bounded(0.003, above=0)
    momentum: float = bounded(0.9, at_least=0, below=1)
    weight_decay: float = bounded(0.0, at_least=0)
    # `halving` undoes an epoch that gains nothing on dev and halves the rate, and stops at the
    # `patience`-th such epoch. The others run all their epochs.
    schedule: Literal["halving", "cosine", "constant"] = "halving"
    patience: int = bounded(3, at_least=1)

    def __post_init__(self) -> None:
        self.criterion_class()
        if self.with_dev and self.schedule == "halving":
            raise InputError("a stage with_dev has no dev to judge it; give it another schedule")

    def criterion_class(self) -> tuple[type[Criterion], CriterionSettings]:
        return find_kind(criteria, self.criterion, "criterion")

    def sized(self, num_frames: int) -> Self:
        """This stage for a training set of a given size: up to five times the epochs or batch."""
        wanted = min(round(self.stage_frames / num_frames), 5 * self.epochs)
        batch = min(num_frames // (self.epoch_batches or num_frames), 5 * self.batch_frames)
        if self.criterion_class()[0].needs == "reestimate":  # it changes nothing within an epoch
            batch = _MAX_SHARES * 2000
        return replace(
            self, epochs=max(self.epochs, wanted), batch_frames=max(self.batch_frames, batch)
        )

    @property
    def shares(self) -> int:
        """Of a batch: a power of two, so that most machines divide them evenly."""
        if not self.criterion_class()[0].divisible:
            return 1
        wanted = max(self.batch_frames // _SHARE_FRAMES, min(self.batch_frames // 400, 2), 1)
        return min(2 ** int(math.log2(wanted)), _MAX_SHARES)

    def rate(self, progress: float, misses: int) -> float:
        """The learning rate at a fraction of the stage, after some epochs that gained nothing."""
        if self.schedule == "cosine":
            rising = min((progress + 1e-3) / _WARM_UP, 1.0)
            return self.learning_rate * rising * (1 + math.cos(math.pi * progress)) / 2
        return self.learning_rate / 2**misses
