"""Minibatches: whole utterances laid end to end, or frames drawn from many utterances."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.models.network import Network
from nnhmm.train.examples import Example

_SHUFFLED_VALUES = 25_000_000  # input values in the pool that frames are drawn from: 100 MB

# An utterance's frame targets: a column (frames,) or a distribution (frames, pdfs) for each frame.
Targets = Callable[[Example], np.ndarray]


class Batch(NamedTuple):
    inputs: Floats  # (frames, the network's input width)
    targets: np.ndarray
    examples: list[Example]  # empty where frames were shuffled

    @property
    def lengths(self) -> list[int]:
        return [len(example.feats) for example in self.examples] or [len(self.inputs)]

    def spans(self) -> Iterator[tuple[Example, slice]]:
        """Each utterance with its rows."""
        end = 0
        for example in self.examples:
            start, end = end, end + len(example.feats)
            yield example, slice(start, end)


def utterance_batches(
    examples: Iterable[Example], network: Network, targets: Targets, frames: int
) -> Iterator[Batch]:
    """Each batch takes utterances until it has `frames` frames."""
    taken: list[Example] = []
    size = 0
    for example in examples:
        taken.append(example)
        size += len(example.feats)
        if size >= frames:
            yield _batch(taken, network, targets)
            taken, size = [], 0
    if taken:
        yield _batch(taken, network, targets)


def frame_batches(
    examples: Iterable[Example],
    network: Network,
    targets: Targets,
    frames: int,
    rng: np.random.Generator,
) -> Iterator[Batch]:
    """Each batch holds about `frames` random frames from a pool of utterances."""
    width = network.inputs(np.zeros((1, network.frontend.dim), np.float32)).shape[1]
    pool_frames = _SHUFFLED_VALUES // max(width, network.hmm.num_pdfs)
    for pool in utterance_batches(examples, network, targets, pool_frames):
        order = rng.permutation(len(pool.inputs))
        for rows in np.array_split(order, max(len(order) // frames, 1)):
            yield Batch(pool.inputs[rows], pool.targets[rows], [])


def _batch(examples: list[Example], network: Network, targets: Targets) -> Batch:
    inputs = np.concatenate([network.inputs(example.feats) for example in examples])
    return Batch(inputs, np.concatenate([targets(example) for example in examples]), examples)
