"""The one training loop: stages of epochs, each judged on dev and followed by a checkpoint."""

import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from functools import partial, reduce
from itertools import count
from pathlib import Path

import numpy as np

from nnhmm.errors import InputError
from nnhmm.examples.sets import Examples, shuffled
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.tape import Tape
from nnhmm.runtime import threads
from nnhmm.runtime.jobs import job_share
from nnhmm.runtime.progress import Progress
from nnhmm.train.batches import Batch, frame_steps, groups, utterance_steps
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.criteria.base import Criterion, Loss
from nnhmm.train.optimiser import update
from nnhmm.train.rounds import Share, can_average, rate_factor
from nnhmm.train.stage import Stage
from nnhmm.train.views import Draw, Views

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
        self._progress = Progress()
        model.network.params, model.network.constants = state.params, state.constants

    @property
    def finished(self) -> bool:
        return self.state.stage == len(self._stages)

    def run(self, checkpoint: Path) -> None:
        """Train to the end in this process."""
        while not self.finished:
            started = time.process_time()
            outcome = self.share(1, 1)
            spent = time.process_time() - started  # unlike the clock, blind to other work
            self.adopt(outcome)
            self.state.history[-1]["cpu_seconds"] = spent
            self.state.write(checkpoint)
        self._progress.close()

    def share(self, job: int, jobs: int) -> Share:
        """What the job-th of `jobs` makes of the next epoch. The state stays as it is."""
        if self.finished:
            return Share({}, {})
        state, (_, stage) = self.state, self._stages[self.state.stage]
        rng = np.random.default_rng([self.seed, state.stage, state.epoch])
        draws = [draw for _ in range(self.model.network.members) for draw in self._pass(stage, rng)]
        if jobs == 1 or not can_average(stage):
            return self._learn(draws, rng, 1.0) if job == 1 else Share({}, {})
        own = job_share(draws, job, jobs)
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
        if stage.with_dev and not state.held_out:
            state.held_out = state.params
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
            self._criteria = {number: cls(settings, self.model, self.train.labels())}
        return self._criteria[number]

    def _pass(self, stage: Stage, rng: np.random.Generator) -> list[Draw]:
        """Over the training set, or a sample of it, in random order."""
        sets = [self._train_views, self._dev_views] if stage.with_dev else [self._train_views]
        draws = [d for views in sets for d in views.random(stage.piece_frames, stage.augment, rng)]
        lengths = np.array([draw.frames for draw in draws])
        return [draws[index] for index in shuffled(lengths, rng, stage.epoch_frames)]

    def _learn(self, draws: Sequence[Draw], rng: np.random.Generator, factor: float) -> Share:
        """One pass over some utterances, at `factor` times the learning rate."""
        state, network, criterion = self.state, self.model.network, self._criterion
        (name, stage), started = self._stages[state.stage], time.perf_counter()
        network.params, memory = deepcopy(state.params), deepcopy(state.memory)
        division = draws, self._batch, stage.batch_frames, stage.shares, rng
        if criterion.framewise and network.framewise:
            steps = frame_steps(*division, network)
        else:
            steps = utterance_steps(*division)
        total, done, size, turns = Loss(0.0, 0), 0, sum(draw.frames for draw in draws), count()
        for step in steps:
            part = (state.epoch + min(done / size, 1)) / stage.epochs
            rate = factor * stage.rate(part, state.misses)
            tapes = [Tape(network.params, own, next(turns)) for own in rng.spawn(len(step.shares))]
            lessons = threads.each(
                partial(self._lesson, rate), zip(step.shares, tapes, strict=True)
            )
            total = reduce(Loss.plus, (loss for loss, _ in lessons), total)
            if not math.isfinite(total.total):
                raise InputError(f"stage '{name}' diverged; lower its learning_rate")
            update(tapes, [rows for _, rows in lessons], memory, stage, rate)
            done += step.frames
            self._show(state.epoch + done / size)
        criterion.end_epoch(state.epoch + 1, total.statistics, rng)
        seconds = time.perf_counter() - started
        return Share(network.params, memory, float(total.total), int(total.frames), seconds)

    def _lesson(self, rate: float, share: tuple[Callable[[], Batch], Tape]) -> tuple[Loss, int]:
        """The loss of a share, and its rows. The gradient stays on its tape."""
        batch = share[0]()
        return self._criterion.learn(batch, share[1], rate), len(batch.inputs)

    def _batch(self, draws: list[Draw]) -> Batch:
        examples = [draw.example() for draw in draws]
        return Batch.of(examples, self.model.network, self._criterion.targets)

    def _judge(self) -> float | None:
        """The objective on dev; None if dev has nothing to measure it on."""
        if self.state.held_out:
            return None
        criterion, (_, stage) = self._criterion, self._stages[self.state.stage]
        sample = self._dev_views.plain(np.random.default_rng(0), _DEV_FRAMES, stage.piece_frames)
        batches = groups(sample, 2000)
        losses = threads.stream(lambda own: criterion.measure(self._batch(own))[:2], batches)
        total, frames = np.sum([(0.0, 0), *losses], axis=0).tolist()
        return total / frames if frames else None

    def _show(self, epochs: float) -> None:
        """How far the whole training is, after so many epochs of this stage."""
        number, size = self.state.stage, self.train.lengths.sum()
        frames = [stage.epochs * min(stage.epoch_frames or size, size) for _, stage in self._stages]
        name, stage = self._stages[number]
        share = (sum(frames[:number]) + frames[number] * epochs / stage.epochs) / sum(frames)
        self._progress.show(
            min(share, 1), f"{name}, epoch {self.state.epoch + 1} of {stage.epochs}"
        )

    def _record(self, outcome: Share, dev: float | None, kept: bool) -> None:
        (name, stage), epoch = self._stages[self.state.stage], self.state.epoch
        objective, seconds = outcome.loss / outcome.frames, outcome.seconds
        row = {"stage": name, "epoch": epoch, "train": objective, "dev": dev}
        self.state.history.append(row | {"kept": kept, "seconds": seconds})
        verdict = ("none" if dev is None else f"{dev:.4f}") + ("" if kept else " (undone)")
        figures = f"objective {objective:.4f}, on dev {verdict}"
        self._progress.say(f"{name}, epoch {epoch} of {stage.epochs}: {figures}")
