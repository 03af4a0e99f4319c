"""A directory of alignments as Kaldi's: ali.N.gz beside final.mdl, phones.txt and num_jobs."""

from collections.abc import Iterator, Mapping
from itertools import count, takewhile
from pathlib import Path

from nnhmm.arrays import Ints
from nnhmm.errors import InputError
from nnhmm.io.kaldi.archive import RandomTable
from nnhmm.io.kaldi.codecs import INT_VECTOR
from nnhmm.io.kaldi.step import read_step
from nnhmm.io.kaldi.transition_model import read_transition_model
from nnhmm.io.streams import naming
from nnhmm.io.text import read_text
from nnhmm.io.text.symbols import read_symbols


def job_archives(directory: Path, stem: str) -> list[Path]:
    """<stem>.N.gz of each job, if job 1 has one. Those past num_jobs are an earlier run's."""
    found = list(takewhile(Path.is_file, (directory / f"{stem}.{job}.gz" for job in count(1))))
    if not found or not (path := directory / "num_jobs").is_file():
        return found
    if not (jobs := read_text(path).strip()).isdecimal() or not 0 < int(jobs) <= len(found):
        raise InputError(
            f"{path} says '{jobs}', but there is no {stem}.{len(found) + 1}.gz; align again"
        )
    return found[: int(jobs)]


class AlignmentDir(Mapping[str, Ints]):
    """Transition-ids by utterance, each checked against the model when it is read."""

    def __init__(self, directory: Path) -> None:
        for name in ("final.mdl", "phones.txt", "ali.1.gz"):
            if not (directory / name).is_file():
                raise InputError(
                    f"{directory} has no {name}; name a directory of alignments, which holds "
                    "ali.N.gz, final.mdl and the phones.txt of its lang directory"
                )
        self.directory, self.model = directory, directory / "final.mdl"
        self.transitions, self.step = read_transition_model(self.model), read_step(directory)
        symbols = read_symbols(directory / "phones.txt")
        if missing := self.transitions.topology.keys() - symbols.keys():
            raise InputError(
                f"{self.model} has the phone {min(missing)}, which {directory / 'phones.txt'} "
                "lacks; use the phones.txt that the model was trained with"
            )
        ids = range(max(self.transitions.topology) + 1)
        self.phones = tuple(symbols.get(number, f"<unused{number}>") for number in ids)
        self._table = RandomTable(job_archives(directory, "ali"), INT_VECTOR)

    def __getitem__(self, utt: str) -> Ints:
        ali = self._table[utt]
        with naming(f"utterance {utt} of {self._table.source(utt)} does not fit {self.model}"):
            self.transitions.check_path(ali)
        return ali

    def __contains__(self, utt: object) -> bool:
        return utt in self._table

    def __iter__(self) -> Iterator[str]:
        return iter(self._table)

    def __len__(self) -> int:
        return len(self._table)

    def of_length(self, utt: str, num_frames: int, features: Path) -> Ints:
        """The alignment of an utterance that has so many frames in `features`."""
        if len(ali := self[utt]) != -(-num_frames // self.step):
            raise InputError(
                f"utterance {utt} has {len(ali)} frames in {self._table.source(utt)} and "
                f"{num_frames} in {features}; align these features, or take those that were "
                "aligned with the corpus setting 'features: given'"
            )
        return ali
