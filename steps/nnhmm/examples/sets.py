"""Training utterances with their transcripts and first frame labels, read on demand."""

import hashlib
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Self

import numpy as np

from nnhmm.arrays import Floats, Longs
from nnhmm.corpus.split import hold_out_dev
from nnhmm.examples.alignments import Alignments
from nnhmm.examples.labelling import Labelling
from nnhmm.features.store import FeatureSet
from nnhmm.graph.labels import Labels
from nnhmm.graph.transcript import Choices
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text import some
from nnhmm.io.text.lexicon import Dictionary

log = logging.getLogger(__name__)

_CACHED_FRAMES = 2_500_000  # about seven hours; the rest of a larger set is read again each epoch
_LABELLED_FRAMES = 20_000_000  # the same for the labels alone, which training passes over often
_LABELS_OVERHEAD = 80  # the memory of an utterance's labels beyond their frames, in frames


@dataclass(frozen=True, eq=False)
class Example:
    utt: str
    feats: Floats
    transcript: Choices
    labels: Labels
    alignments: Alignments | None  # where the labels came from
    speaker: str
    marked: bool  # the phone borders are the corpus's own, so a new alignment keeps them


@dataclass(frozen=True)
class _Passes:
    start: Callable[[], Iterator[Labels]]

    def __iter__(self) -> Iterator[Labels]:
        return self.start()


def shuffled(lengths: Longs, rng: np.random.Generator, max_frames: int | None = None) -> list[int]:
    """Indices in random order, up to the one that brings their lengths to `max_frames`."""
    order = rng.permutation(len(lengths))
    before = np.cumsum(lengths[order]) - lengths[order]
    return order[before < (max_frames or np.inf)].tolist()


class Examples(Sequence[Example]):
    """The utterances of a features directory that can be labelled. The first ones read are kept."""

    def __init__(
        self,
        directory: Path,
        dictionary: Dictionary,
        alignments: Alignments | None = None,
        phones: Sequence[str] | None = None,
    ) -> None:
        self.features = FeatureSet(directory)
        self.alignments, self._reading = alignments, Lock()  # threads share the open files
        self._labelling = labelling = Labelling(self.features, dictionary, alignments, phones)
        self.phones = labelling.phones
        self._take([utt for utt in self.features.utterances if labelling.covers(utt)])
        if skipped := [u.id for u in self.features.utterances if not labelling.covers(u)]:
            log.warning(
                "%s: %d utterances have an unknown word or no alignment, and are left out: %s",
                *(directory, len(skipped), some(skipped)),
            )

    def __len__(self) -> int:
        return len(self.utterances)

    def __getitem__(self, index: int) -> Example:  # type: ignore[override]
        if (example := self._cache.get(index)) is None:
            with self._reading:
                example = self._read(self.utterances[index])
                if len(example.feats) <= self._room:
                    self._cache[index] = example
                    self._room -= len(example.feats)
        return example

    def divided(self) -> tuple[Self, Self]:
        """Most of the utterances, and about a tenth to serve as a dev set."""
        parts = copy(self), copy(self)
        for part, utterances in zip(parts, hold_out_dev(self.utterances, [], {}), strict=True):
            part._take(utterances)
        return parts

    def labels(self) -> Iterable[Labels]:
        """The labels alone. They may be passed over again, and are not all held at once."""
        return _Passes(lambda: map(self._labels, self.utterances))

    def transcripts(self) -> Iterator[tuple[Choices, Labels]]:
        """Of each utterance, without reading its features."""
        for utt, labels in zip(self.utterances, self.labels(), strict=True):
            yield self._labelling.transcript(utt, labels), labels

    def digest(self) -> str:
        """Changes whenever the features, the transcripts or the labels do."""
        digest = hashlib.sha256((self.features.directory / "cmvn.ark").read_bytes())
        for utt, (transcript, labels) in zip(self.utterances, self.transcripts(), strict=True):
            digest.update(repr((utt.id, utt.speaker, transcript)).encode())
            digest.update(labels.frame_phones.tobytes() + labels.progress.tobytes())
        for utt in self.utterances[:: len(self) // 100 + 1]:  # cmvn.ark may be the user's own
            digest.update(self.features[utt.id].tobytes())
        return digest.hexdigest()

    def _take(self, utterances: list[Utterance]) -> None:
        self.utterances = utterances
        self.lengths = np.array([self.features.num_frames[u.id] for u in utterances], np.int64)
        self.speakers = [utt.speaker for utt in utterances]
        self._cache: dict[int, Example] = {}
        self._known_labels: dict[str, Labels] = {}
        self._room, self._room_for_labels = _CACHED_FRAMES, _LABELLED_FRAMES

    def _read(self, utt: Utterance) -> Example:
        labels = self._labels(utt)
        return Example(
            utt.id,
            self.features[utt.id],
            self._labelling.transcript(utt, labels),
            labels,
            self.alignments,
            utt.speaker,
            self._labelling.is_marked(utt),
        )

    def _labels(self, utt: Utterance) -> Labels:
        if (labels := self._known_labels.get(utt.id)) is None:
            labels = self._labelling.labels(utt)
            if self._room_for_labels > 0:
                self._known_labels[utt.id] = labels
                self._room_for_labels -= len(labels.progress) + _LABELS_OVERHEAD
        return labels
