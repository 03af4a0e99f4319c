"""Another system's view of the training data: its alignments, and perhaps its posteriors."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from nnhmm.arrays import Floats, Ints
from nnhmm.errors import InputError
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.io.archive import RandomTable
from nnhmm.io.codecs import INT_VECTOR, POSTERIOR
from nnhmm.io.symbols import read_symbols
from nnhmm.io.transition_model import read_transition_model


class Alignments:
    """A directory as Kaldi's: ali.N.gz or post.N.gz beside final.mdl, phones.txt and num_jobs."""

    def __init__(self, directory: Path, phones: Sequence[str]) -> None:
        self.directory = directory
        self.transitions = read_transition_model(directory / "final.mdl")
        if tuple(read_symbols(directory / "phones.txt").values()) != tuple(phones):
            raise InputError(f"{directory / 'phones.txt'} does not list the dictionary's phones")
        self.table: Mapping[str, Ints] = RandomTable(self._archives("ali"), INT_VECTOR)

    def labels(self, utt: str, num_frames: int, features: Path) -> Labels:
        ali = self.table[utt]
        if len(ali) != num_frames:
            raise InputError(
                f"{utt} has {len(ali)} frames in {self.directory} and {num_frames} in {features}: "
                "these alignments were made from other features"
            )
        return Labels.from_alignment(ali, self.transitions)

    def soft_targets(self, utt: str, hmm: Hmm, num_frames: int) -> Floats | None:
        """The posteriors of transition-ids as a distribution over the columns of `hmm`."""
        if (frames := self._posteriors.get(utt)) is None:
            return None
        entries = [(t, tid, weight) for t, frame in enumerate(frames) for tid, weight in frame]
        rows, tids, weights = (np.array(column) for column in zip(*entries, strict=True))
        if len(frames) != num_frames or not 0 < tids.min() <= tids.max() < len(
            self.transitions.pdf
        ):
            raise InputError(f"{self.directory}: the posteriors of {utt} do not fit its alignment")
        targets = np.zeros((num_frames, hmm.num_pdfs), np.float32)
        np.add.at(
            targets, (rows, hmm.frame_pdfs(Labels.of_states(tids, self.transitions))), weights
        )
        return targets / targets.sum(axis=1, keepdims=True).clip(1e-20)

    @cached_property
    def _posteriors(self) -> Mapping[str, list[list[tuple[int, float]]]]:
        return RandomTable(self._archives("post"), POSTERIOR)

    def _archives(self, stem: str) -> list[Path]:
        jobs = int((self.directory / "num_jobs").read_text())
        return [self.directory / f"{stem}.{job}.gz" for job in range(1, jobs + 1)]
