"""The records of a whole work directory, and what its files hold now."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from nnhmm.corpus.info import CorpusInfo
from nnhmm.errors import InputError
from nnhmm.workflow.digests import Digests, digest_of
from nnhmm.workflow.records import Journal, Record, folder_of
from nnhmm.workflow.sources import GRAMMAR_SETTINGS, Sources

Adopt = Callable[["History", Path], Journal]


class History:
    """`adopt` makes the journal of a folder that has none."""

    def __init__(self, adopt: Adopt) -> None:
        self.digests = Digests()
        self.sources = Sources(self.digests)
        self._adopt = adopt
        self._journals: dict[Path, Journal] = {}

    def journal(self, file: str) -> Journal:
        """That of the folder of a corpus or an experiment, which holds this file."""
        if (folder := folder_of(file)) not in self._journals:
            self._journals[folder] = Journal.read(folder) or self._adopt(self, folder)
            if folder.parent == Path("data"):  # adopted before the corpus can be prepared again
                for model in Path("exp").glob(f"*_{folder.name}/final.npz"):
                    with suppress(InputError, OSError):  # said when that model is asked for
                        self.journal(str(model))
        return self._journals[folder]

    def record(self, output: str) -> Record | None:
        return self.journal(output).jobs.get(output)

    def records_under(self, prefix: str) -> Iterator[Record]:
        jobs = self.journal(f"{prefix}*").jobs.items()
        return (r for output, r in jobs if output.startswith(prefix) and Path(output).exists())

    def as_written(self, file: str) -> bool:
        """Whether a job that we have on record left the file as it is."""
        ours = file.startswith(("data/", "exp/")) and folder_of(file) in self._journals
        return ours and self.journal(file).written.get(file, "") == self.digests.of(file)

    def changed(self, training: Record, corpus: str) -> list[str]:
        """Those of a model's inputs that are there, and hold something else by now."""
        now = {name: self.digests.of(name) for name in training.inputs}
        now |= self.sources.recordings(corpus, ("train", "dev"))
        return differing(training.inputs, now)

    def origin(
        self, corpus: str, settings: Mapping[str, Any], own: Mapping[str, Any]
    ) -> dict[str, str]:
        """A digest of what the user gives to training. Ask before the corpus is prepared again.

        Only the last preparation knows the recordings, and a newer one may choose others. So they
        count by `replaced`, which stays as it is until one of them changes.
        """
        journal = self._journals.get(Path("data", corpus))
        record = journal.jobs.get(f"data/{corpus}/corpus.json") if journal else None
        replaced = record.settings["replaced"] if record else ""
        now = self.sources.recordings(corpus)
        if record and differing(record.inputs, now):
            replaced = digest_of(now)
        grammar = self.sources.of_grammar(settings)
        files = [d for name, d in self.sources.of_corpus(settings).items() if name not in grammar]
        files += self.sources.corrections(corpus).values()
        chosen = sorted(item for item in own.items() if item[0] not in ("root", *GRAMMAR_SETTINGS))
        return {"origin": digest_of([chosen, files, replaced]), "replaced": replaced}

    def save(self) -> None:
        for journal in self._journals.values():
            journal.save()
        self.digests.save()


def differing(then: Mapping[str, str | None], now: Mapping[str, str | None]) -> list[str]:
    """The names that both know, with different contents."""
    return [name for name, digest in now.items() if digest and then.get(name) not in (digest, None)]


def corpus_facts(info: CorpusInfo) -> list[object]:
    """What training takes from corpus.json."""
    return [info.features, info.sample_rate, info.alignments, info.graph, info.repeats]
