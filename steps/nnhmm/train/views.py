"""An utterance as the network meets it: adapted to its speaker and, in training, augmented."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from nnhmm.arrays import Floats, Ints
from nnhmm.graph.hmm import Hmm
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.adaptation import enough, transformed
from nnhmm.train.augment import Augmentation
from nnhmm.train.examples import Example, Examples

# The first pass over a new speaker, and a lone file, have no transform of their own.
_UNADAPTED = 0.25


class Views:
    """Here a speaker's transform comes from the frame labels."""

    def __init__(self, examples: Examples, model: AcousticModel) -> None:
        self.examples, self.model = examples, model
        self._members = by_speaker(examples)
        self._transform = lru_cache(maxsize=20_000)(self._estimate)

    def plain(self, index: int) -> Example:
        return self._adapted(self.examples[index], own=True)

    def random(
        self, index: int, augmentation: Augmentation | None, rng: np.random.Generator
    ) -> Example:
        example = self.examples[index]
        if augmentation:
            example = augmentation.apply(example, self.model.frontend, rng)
        return self._adapted(example, own=not self.model.adapter or rng.random() > _UNADAPTED)

    def _adapted(self, example: Example, *, own: bool) -> Example:
        if (adapter := self.model.adapter) is None:
            return example
        transform = self._transform(example.speaker) if own else adapter.average
        return replace(example, feats=transformed(example.feats, transform))

    def _estimate(self, speaker: str) -> Floats:
        assert self.model.adapter
        frames = labelled_frames(self.examples, self._members[speaker], self.model.hmm)
        return self.model.adapter.transform(frames)


def by_speaker(examples: Examples) -> dict[str, list[int]]:
    members = defaultdict(list)
    for index, speaker in enumerate(examples.speakers):
        members[speaker].append(index)
    return members


def labelled_frames(
    examples: Examples, indices: list[int], hmm: Hmm
) -> Iterator[tuple[Floats, Ints]]:
    for index in enough(indices, examples.lengths[indices].sum()):
        example = examples[index]
        yield example.feats, hmm.frame_pdfs(example.labels)
