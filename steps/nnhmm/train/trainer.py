"""The one training loop: stages of epochs, each judged on dev and followed by a checkpoint."""

import logging
import math
import time
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from pathlib import Path

import numpy as np

from nnhmm.errors import InputError
from nnhmm.models.acoustic import AcousticModel
from nnhmm.progress import duration, progress
from nnhmm.train.batches import frame_batches, utterance_batches
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.criteria.base import Criterion, Loss
from nnhmm.train.examples import Examples
from nnhmm.train.optimiser import update
from nnhmm.train.stage import Stage
from nnhmm.train.views import Views

log = logging.getLogger(__name__)

_DEV_FRAMES = 200_000  # enough to judge an epoch
_MIN_GAIN = 0.002  # a smaller relative gain on dev is kept, but counts as a miss


class Trainer:
    """Randomness depends on the seed, the stage and the epoch alone, so a run can resume."""

    def __init__(
        self, model: AcousticModel, train: Examples, dev: Examples, state: Checkpoint, seed: int
    ) -> None:
        self.model, self.train, self.dev, self.state, self.seed = model, train, dev, state, seed
        model.network.params, model.network.constants = state.params, state.constants
        self._train_views, self._dev_views = Views(train, model), Views(dev, model)

    def run(self, stages: Mapping[str, Stage], checkpoint: Path) -> None:
        for name, stage in list(stages.items())[self.state.stage :]:
            for _ in self._epochs(name, stage.sized(int(self.train.lengths.sum()))):
                self.state.params = self.model.network.params
                self.state.write(checkpoint)

    def _epochs(self, name: str, stage: Stage) -> Iterator[None]:
        """Train a stage, and yield whenever the state is fit for a checkpoint."""
        state, network = self.state, self.model.network
        cls, settings = stage.criterion_class()
        criterion = cls(settings, self.model, self.train)
        if state.epoch == 0:
            state.best = self._judge(criterion) if stage.schedule == "halving" else None
        while state.epoch < stage.epochs and state.misses < stage.patience:
            started, before = time.perf_counter(), deepcopy(network.params)
            objective = self._epoch(name, stage, criterion)
            seconds, dev = time.perf_counter() - started, self._judge(criterion)
            state.epoch += 1
            kept = True
            if stage.schedule == "halving" and dev is not None and state.best is not None:
                state.misses += dev > state.best - _MIN_GAIN * abs(state.best)
                kept = dev < state.best
            if kept:
                state.best = dev
            else:
                network.params, state.memory = before, {}
            row = {"stage": name, "epoch": state.epoch, "train": objective, "dev": dev}
            state.history.append(row | {"kept": kept, "seconds": seconds})
            left = (stage.epochs - state.epoch) * (time.perf_counter() - started)
            log.info(
                "%s, epoch %d of %d: objective %.4f, on dev %s%s; at most %s left in this stage",
                *(
                    name,
                    state.epoch,
                    stage.epochs,
                    objective,
                    "none" if dev is None else f"{dev:.4f}",
                ),
                *("" if kept else " (undone)", duration(left)),
            )
            yield
        if criterion.misfits:
            log.info(
                "%s: %d utterances have no path through their HMMs", name, len(criterion.misfits)
            )
        state.stage, state.epoch, state.misses, state.memory = state.stage + 1, 0, 0, {}
        yield

    def _epoch(self, name: str, stage: Stage, criterion: Criterion) -> float:
        """One pass over the training set; returns its objective."""
        state, network = self.state, self.model.network
        rng = np.random.default_rng([self.seed, state.stage, state.epoch])
        order = self.train.shuffled(rng, stage.epoch_frames)
        indices = progress(order, len(order), f"{name}, utterances")
        examples = (self._train_views.random(index, stage.augment, rng) for index in indices)
        if criterion.framewise and network.framewise:
            batches = frame_batches(examples, network, criterion.targets, stage.batch_frames, rng)
        else:
            batches = utterance_batches(examples, network, criterion.targets, stage.batch_frames)
        losses, done, total = [], 0, int(self.train.lengths[order].sum())
        for batch in batches:
            rate = stage.rate((state.epoch + min(done / total, 1)) / stage.epochs, state.misses)
            loss, grads = criterion.learn(batch, rng, rate)
            if not math.isfinite(loss.total):
                raise InputError(f"stage '{name}' diverged; lower its learning_rate")
            update(network.params, grads, state.memory, stage, rate)
            losses.append(Loss(loss.total, loss.frames))
            done += len(batch.inputs)
        criterion.end_epoch(state.epoch + 1, rng)
        if (objective := _per_frame(losses)) is None:
            raise InputError(
                f"stage '{name}': no utterance has a path through its HMMs; "
                "give the topology fewer states, or cut long recordings with a segments file"
            )
        return objective

    def _judge(self, criterion: Criterion) -> float | None:
        """The objective on dev; None if dev has nothing to measure it on."""
        examples = map(
            self._dev_views.plain, self.dev.shuffled(np.random.default_rng(0), _DEV_FRAMES)
        )
        batches = utterance_batches(examples, self.model.network, criterion.targets, 2000)
        return _per_frame(map(criterion.measure, batches))


def _per_frame(losses: Iterable[Loss]) -> float | None:
    total = frames = 0.0
    for loss in losses:
        total, frames = total + loss.total, frames + loss.frames
    return total / frames if frames else None
