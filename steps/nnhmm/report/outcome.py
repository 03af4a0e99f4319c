"""What a finished experiment made of its test set."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from nnhmm.decode.settings import Decoding
from nnhmm.decode.weights import Weights
from nnhmm.errors import InputError
from nnhmm.io.text import read_lines
from nnhmm.score.error_rates import Errors, count_errors
from nnhmm.score.results import read_results
from nnhmm.settings import parse

Sentences = dict[str, tuple[str, ...]]  # labels as they are scored, by utterance


@dataclass(frozen=True)
class Outcome:
    directory: Path
    results: dict[str, Any]
    references: Sentences
    hypotheses: Sentences

    @classmethod
    def read(cls, directory: Path) -> Self:
        results = read_results(directory)
        if "test" not in results:
            raise InputError(f"{directory} has not decoded its test set; build its wer")
        texts = (_read_sentences(directory / "decode_test" / f) for f in ("ref.txt", "hyp.txt"))
        return cls(directory, results, *texts)

    @property
    def system(self) -> str:
        return self.directory.resolve().name.partition("_")[0]

    @property
    def corpus(self) -> str:
        return self.directory.resolve().name.partition("_")[2]

    @property
    def caveat(self) -> str | None:
        return self.results["caveat"]

    @property
    def test(self) -> dict[str, Any]:
        """The figures of the default search."""
        return self.results["test"][self.results["search"]]

    @property
    def weights(self) -> Weights:
        """Those that the default search used."""
        settings = parse(Decoding, self.results["decode"], str(self.directory))
        tuned = Weights.from_stored(self.results["weights"], self.directory)
        return settings.weights_of(self.results["search"], tuned)

    @property
    def training_seconds(self) -> float:
        return sum(epoch["seconds"] for epoch in self.results["training"]["epochs"])

    @cached_property
    def errors(self) -> dict[str, Errors]:
        return {
            utt: count_errors(words, self.hypotheses.get(utt, ()))
            for utt, words in self.references.items()
        }


def _read_sentences(path: Path) -> Sentences:
    return {utt: tuple(words) for utt, *words in (line.split() for _, line in read_lines(path))}
