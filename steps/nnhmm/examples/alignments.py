"""Another system's view of the training data: its alignments, and perhaps its posteriors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from nnhmm.arrays import Floats, Ints
from nnhmm.errors import InputError
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.io.kaldi.ali_dir import AlignmentDir, job_archives
from nnhmm.io.kaldi.archive import RandomTable
from nnhmm.io.kaldi.codecs import POSTERIOR, Posterior
from nnhmm.io.kaldi.lang import without_position


class Alignments:
    """A directory of alignments as labels of `phones`; without those, of its own phones."""

    def __init__(self, directory: Path, phones: Sequence[str] | None = None) -> None:
        self.directory = directory
        self.table = AlignmentDir(directory)
        self.transitions = self.table.transitions
        self.tied = phones is None
        self.phones = self.table.phones if phones is None else tuple(phones)

    def labels(self, utt: str, num_frames: int, features: Path) -> Labels:
        ali = self.table.of_length(utt, num_frames, features / "feats.scp")
        labels = Labels.from_alignment(ali, self.transitions)
        if (step := self.table.step) > 1:
            lengths = labels.lengths * np.int32(step)
            lengths[-1] += num_frames - lengths.sum()
            labels = Labels.from_lengths(labels.phones, lengths)
        return labels if self.tied else self._renamed(labels)

    def soft_targets(self, utt: str, hmm: Hmm, num_frames: int) -> Floats | None:
        """The posteriors of transition-ids as a distribution over the columns of `hmm`."""
        if (frames := self._posteriors.get(utt)) is None:
            return None
        entries = [(t, tid, weight) for t, frame in enumerate(frames) for tid, weight in frame]
        rows, tids, weights = (np.array(column) for column in zip(*entries, strict=True))
        if len(frames) != num_frames or tids.min() < 1 or tids.max() > self.transitions.num_tids:
            raise InputError(f"{self.directory}: the posteriors of {utt} do not fit its alignment")
        if self.tied:
            columns = self.transitions.pdf[tids]
        else:
            columns = hmm.frame_pdfs(self._renamed(Labels.of_states(tids, self.transitions)))
        targets = np.zeros((num_frames, hmm.num_pdfs), np.float32)
        np.add.at(targets, (rows, columns), weights)
        return targets / targets.sum(axis=1, keepdims=True).clip(1e-20)

    def check_same_states(self, other: "Alignments") -> None:
        """Refuse alignments whose pdfs mean something else than ours."""
        if not np.array_equal(self.transitions.tuples, other.transitions.tuples):
            raise InputError(
                f"{self.table.model} and {other.table.model} tie different states; "
                "align both sets with one model"
            )

    def _renamed(self, labels: Labels) -> Labels:
        """With our phone ids in the place of the directory's."""
        phones = self._our_ids[labels.phones]
        if not phones.all():
            raise InputError(
                f"{self.directory / 'phones.txt'} has the phone "
                f"'{self.table.phones[labels.phones[phones.argmin()]]}', which the dictionary "
                "lacks; use the lexicon that these alignments were made with"
            )
        return replace(labels, phones=phones)

    @cached_property
    def _our_ids(self) -> Ints:
        """By the directory's id; 0 where we have no such phone."""
        return match_phones(self.table.phones, self.phones)

    @cached_property
    def _posteriors(self) -> Mapping[str, Posterior]:
        return RandomTable(job_archives(self.directory, "post"), POSTERIOR)


def match_phones(theirs: Sequence[str], ours: Sequence[str]) -> Ints:
    """Our id of each of their phones, which may add a stress digit and a word position; else 0."""
    ids = {phone: number for number, phone in enumerate(ours)}

    def find(phone: str) -> int:
        plain = without_position(phone)
        return ids.get(phone) or ids.get(plain) or ids.get(plain.rstrip("012"), 0)

    return np.array([find(phone) for phone in theirs], np.int32)
