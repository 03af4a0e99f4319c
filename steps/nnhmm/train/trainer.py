"""The one training loop: stages of epochs, each judged on dev and followed by a checkpoint."""

import logging
import math
import time
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path

import numpy as np

from nnhmm.errors import InputError
from nnhmm.jobs import job_share
from nnhmm.models.acoustic import AcousticModel
from nnhmm.progress import duration, progress
from nnhmm.train.batches import frame_batches, utterance_batches
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.criteria.base import Criterion
from nnhmm.train.examples import Examples
from nnhmm.train.optimiser import update
from nnhmm.train.rounds import Share, can_average, rate_factor
from nnhmm.train.stage import Stage
from nnhmm.train.views import Views

log = logging.getLogger(__name__)

_DEV_FRAMES = 200_000  # enough to judge an epoch
_MIN_GAIN = 0.002  # a smaller relative gain on dev is kept, but counts as a miss


class Trainer:
    """An epoch is learnt in shares, by default in one, and their mean is then adopted.

    Randomness depends on the seed, the stage, the epoch and the share alone, so a run can resume.
    """

    def __init__(
        self,
        model: AcousticModel,
        train: Examples,
        dev: Examples,
        state: Checkpoint,
        stages: Mapping[str, Stage],
        seed: int,
    ) -> None:
        self.model, self.train, self.dev, self.state, self.seed = model, train, dev, state, seed
        self._stages = [(name, s.sized(int(train.lengths.sum()))) for name, s in stages.items()]
        self._train_views, self._dev_views = Views(train, model), Views(dev, model)
        self._criteria: dict[int, Criterion] = {}
        model.network.params, model.network.constants = state.params, state.constants

    @property
    def finished(self) -> bool:
        return self.state.stage == len(self._stages)

    def run(self, checkpoint: Path) -> None:
        """Train to the end in this process."""
        while not self.finished:
            self.adopt(self.share(1, 1))
            self.state.write(checkpoint)

    def share(self, job: int, jobs: int) -> Share:
        """What the job-th of `jobs` makes of the next epoch. The state stays as it is."""
        if self.finished:
            return Share({}, {})
        state, (_, stage) = self.state, self._stages[self.state.stage]
        rng = np.random.default_rng([self.seed, state.stage, state.epoch])
        passes = range(self.model.network.members)
        order = [index for _ in passes for index in self.train.shuffled(rng, stage.epoch_frames)]
        if jobs == 1 or not can_average(stage):
            return self._learn(order, rng, 1.0) if job == 1 else Share({}, {})
        own = list(job_share(order, job, jobs))
        return self._learn(own, rng.spawn(jobs)[job - 1], rate_factor(stage, jobs))

    def adopt(self, outcome: Share) -> None:
        """End an epoch: keep its outcome unless dev says otherwise, and perhaps end the stage."""
        if self.finished:
            return
        state, network = self.state, self.model.network
        name, stage = self._stages[state.stage]
        if not outcome.frames:
            raise InputError(
                f"stage '{name}': no utterance has a path through its HMMs; "
                "give the topology fewer states, or cut long recordings with a segments file"
            )
        if state.epoch == 0:
            network.params = state.params
            state.best = self._judge() if stage.schedule == "halving" else None
        network.params = outcome.params
        dev, kept = self._judge(), True
        if stage.schedule == "halving" and dev is not None and state.best is not None:
            state.misses += dev > state.best - _MIN_GAIN * abs(state.best)
            kept = dev < state.best
        if kept:
            state.params, state.memory, state.best = outcome.params, outcome.memory, dev
        else:
            network.params, state.memory = state.params, {}
        state.epoch += 1
        self._record(outcome, dev, kept)
        if state.epoch == stage.epochs or state.misses >= stage.patience:
            if misfits := len(self._criterion.misfits):
                log.info("%s: %d utterances have no path through their HMMs", name, misfits)
            state.stage, state.epoch, state.misses, state.memory = state.stage + 1, 0, 0, {}

    @property
    def _criterion(self) -> Criterion:
        """That of the current stage."""
        if (number := self.state.stage) not in self._criteria:
            cls, settings = self._stages[number][1].criterion_class()
            self._criteria = {number: cls(settings, self.model, self.train)}
        return self._criteria[number]

    def _learn(self, order: list[int], rng: np.random.Generator, factor: float) -> Share:
        """One pass over some utterances, at `factor` times the learning rate."""
        state, network, criterion = self.state, self.model.network, self._criterion
        (name, stage), started = self._stages[state.stage], time.perf_counter()
        network.params, memory = deepcopy(state.params), deepcopy(state.memory)
        indices = progress(order, len(order), f"{name}, utterances")
        examples = (self._train_views.random(index, stage.augment, rng) for index in indices)
        if criterion.framewise and network.framewise:
            batches = frame_batches(examples, network, criterion.targets, stage.batch_frames, rng)
        else:
            batches = utterance_batches(examples, network, criterion.targets, stage.batch_frames)
        total, frames, done, size = 0.0, 0, 0, int(self.train.lengths[order].sum())
        for batch in batches:
            part = (state.epoch + min(done / size, 1)) / stage.epochs
            rate = factor * stage.rate(part, state.misses)
            loss, grads = criterion.learn(batch, rng, rate)
            if not math.isfinite(loss.total):
                raise InputError(f"stage '{name}' diverged; lower its learning_rate")
            update(network.params, grads, memory, stage, rate)
            total, frames, done = total + loss.total, frames + loss.frames, done + len(batch.inputs)
        criterion.end_epoch(state.epoch + 1, rng)
        return Share(
            network.params, memory, float(total), int(frames), time.perf_counter() - started
        )

    def _judge(self) -> float | None:
        """The objective on dev; None if dev has nothing to measure it on."""
        criterion, order = self._criterion, self.dev.shuffled(np.random.default_rng(0), _DEV_FRAMES)
        examples = map(self._dev_views.plain, order)
        total = frames = 0.0
        for batch in utterance_batches(examples, self.model.network, criterion.targets, 2000):
            loss = criterion.measure(batch)
            total, frames = total + loss.total, frames + loss.frames
        return total / frames if frames else None

    def _record(self, outcome: Share, dev: float | None, kept: bool) -> None:
        (name, stage), epoch = self._stages[self.state.stage], self.state.epoch
        objective, seconds = outcome.loss / outcome.frames, outcome.seconds
        row = {"stage": name, "epoch": epoch, "train": objective, "dev": dev}
        self.state.history.append(row | {"kept": kept, "seconds": seconds})
        verdict = ("none" if dev is None else f"{dev:.4f}") + ("" if kept else " (undone)")
        log.info(
            "%s, epoch %d of %d: objective %.4f, on dev %s; at most %s left in this stage",
            *(name, epoch, stage.epochs, objective, verdict),
            duration((stage.epochs - epoch) * seconds),
        )
