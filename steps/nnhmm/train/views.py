"""An utterance as the network meets it: adapted to its speaker and, in training, augmented."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Floats, Ints
from nnhmm.examples.sets import Example, Examples, shuffled
from nnhmm.graph.hmm import Hmm
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.adaptation import enough, transformed
from nnhmm.train.augment import Augmentation
from nnhmm.train.pieces import Piece, cut

# The first pass over a new speaker, and a lone file, have no transform of their own.
_UNADAPTED = 0.25


class Draw(NamedTuple):
    """An utterance, or a piece of one, as an epoch will meet it."""

    frames: int
    example: Callable[[], Example]


class Views:
    """Here a speaker's transform comes from the frame labels."""

    def __init__(self, examples: Examples, model: AcousticModel) -> None:
        self.examples, self.model = examples, model
        self._members = by_speaker(examples)
        self._transform = lru_cache(maxsize=20_000)(self._estimate)
        self._pieces = cache(self._cut)

    def plain(
        self, rng: np.random.Generator, max_frames: int, piece_frames: int | None = None
    ) -> list[Draw]:
        """A sample of the utterances as they are, or of their pieces."""
        pieces = self._pieces(piece_frames)
        lengths = np.array([self._frames(*piece) for piece in pieces], np.int64)
        chosen = shuffled(lengths, rng, max_frames)
        return [Draw(lengths[i], partial(self._plain, *pieces[i])) for i in chosen]

    def random(
        self, piece_frames: int | None, augmentation: Augmentation | None, rng: np.random.Generator
    ) -> list[Draw]:
        """All utterances in order. Each has its own seed, since any thread may make it."""
        pieces, draws = self._pieces(piece_frames), []
        for (index, piece), seed in zip(pieces, rng.integers(2**63, size=len(pieces)), strict=True):
            frames = self._frames(index, piece)
            frames = augmentation.length(frames, rng) if augmentation else frames
            draws.append(
                Draw(frames, partial(self._random, index, piece, augmentation, frames, seed))
            )
        return draws

    def _frames(self, index: int, piece: Piece | None) -> int:
        return piece.end - piece.start if piece else int(self.examples.lengths[index])

    def _plain(self, index: int, piece: Piece | None) -> Example:
        example = self.examples[index]
        return self._adapted(piece.of(example) if piece else example, own=True)

    def _random(
        self,
        index: int,
        piece: Piece | None,
        augmentation: Augmentation | None,
        frames: int,
        seed: int,
    ) -> Example:
        example, rng = self.examples[index], np.random.default_rng(seed)
        if piece:
            example = piece.of(example)
        if augmentation:
            example = augmentation.apply(example, frames, self.model.frontend, rng)
        return self._adapted(example, own=rng.random() > _UNADAPTED)

    def _cut(self, frames: int | None) -> list[tuple[int, Piece | None]]:
        if frames is None:
            return [(index, None) for index in range(len(self.examples))]
        return [
            (index, piece if len(own) > 1 else None)
            for index, told in enumerate(self.examples.transcripts())
            for own in [cut(*told, frames) if self.examples.lengths[index] > frames else [None]]
            for piece in own
        ]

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
    for index in enough(indices, int(examples.lengths[indices].sum())):
        example = examples[index]
        yield example.feats, hmm.frame_pdfs(example.labels).repeat(hmm.step)[: len(example.feats)]
