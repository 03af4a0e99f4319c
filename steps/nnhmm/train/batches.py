"""Minibatches: whole utterances laid end to end, or frames drawn from many utterances.

A step of training learns from a few batches at once, its *shares*, which threads take side by side.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.examples.sets import Example
from nnhmm.models.network import Network
from nnhmm.runtime import threads
from nnhmm.train.views import Draw

_SHUFFLED_VALUES = 25_000_000  # input values in the pool that frames are drawn from: 100 MB

Item = TypeVar("Item")

# An utterance's targets: a column (rows,) or a distribution (rows, pdfs) for each row of scores.
Targets = Callable[[Example], np.ndarray]


class Batch(NamedTuple):
    inputs: Floats  # (rows, the network's input width)
    targets: np.ndarray
    examples: list[Example]  # empty where frames were shuffled
    lengths: list[int]  # in rows

    @classmethod
    def of(cls, examples: list[Example], network: Network, targets: Targets) -> "Batch":
        inputs = [network.inputs(example.feats) for example in examples]
        wanted = np.concatenate([targets(example) for example in examples])
        return cls(np.concatenate(inputs), wanted, examples, list(map(len, inputs)))

    def spans(self) -> Iterator[tuple[Example, slice]]:
        """Each utterance with its rows."""
        end = 0
        for example, length in zip(self.examples, self.lengths, strict=False):
            start, end = end, end + length
            yield example, slice(start, end)


class Step(NamedTuple):
    shares: list[Callable[[], Batch]]  # each is made by the thread that learns from it
    frames: int


def groups(draws: Iterable[Draw], frames: int) -> list[list[Draw]]:
    """Each takes utterances until it has so many frames."""
    made: list[list[Draw]] = []
    room = 0
    for draw in draws:
        if room <= 0:
            made.append([])
            room = frames
        made[-1].append(draw)
        room -= draw.frames
    return made


def utterance_steps(
    draws: Sequence[Draw],
    batch: Callable[[list[Draw]], Batch],
    frames: int,
    shares: int,
    rng: np.random.Generator,
) -> Iterator[Step]:
    """Shares of like length go together, so that no thread waits long for another."""
    ranked = sorted(groups(draws, frames // shares), key=_length)
    for first in shares * rng.permutation(-(-len(ranked) // shares)):
        chosen = ranked[first : first + shares]
        yield Step([partial(batch, own) for own in chosen], sum(map(_length, chosen)))


def frame_steps(
    draws: Sequence[Draw],
    batch: Callable[[list[Draw]], Batch],
    frames: int,
    shares: int,
    rng: np.random.Generator,
    network: Network,
) -> Iterator[Step]:
    """Each step holds about so many random frames from a pool of utterances."""
    width = network.inputs(np.zeros((1, network.frontend.dim), np.float32)).shape[1]
    for pool in groups(draws, _SHUFFLED_VALUES // max(width, network.hmm.num_pdfs)):
        made = threads.each(lambda draw: batch([draw])[:2], pool)
        inputs, targets = map(np.concatenate, zip(*made, strict=True))
        del made
        count = max(_length(pool) // frames, 1)
        for rows in np.array_split(rng.permutation(len(inputs)), min(count, len(inputs))):
            parts = np.array_split(rows, min(shares, len(rows)))
            yield Step([partial(_rows, inputs, targets, p) for p in parts], _length(pool) // count)


def _rows(inputs: Floats, targets: np.ndarray, rows: np.ndarray) -> Batch:
    return Batch(inputs[rows], targets[rows], [], [len(rows)])


def _length(draws: list[Draw]) -> int:
    return sum(draw.frames for draw in draws)
