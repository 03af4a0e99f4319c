"""Error rates, counted as Kaldi's compute-wer counts them."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import kaldialign
import numpy as np

from nnhmm.corpus.info import CorpusInfo

NOTHING = ""  # the partner of an inserted or a deleted label

_RESAMPLES = 2000


class Errors(NamedTuple):
    insertions: int = 0
    deletions: int = 0
    substitutions: int = 0
    words: int = 0  # in the reference

    @property
    def errors(self) -> int:
        return self.insertions + self.deletions + self.substitutions

    @property
    def rate(self) -> float:
        return 100 * self.errors / max(self.words, 1)

    def __str__(self) -> str:
        return (
            f"%WER {self.rate:.2f} [ {self.errors} / {self.words}, {self.insertions} ins, "
            f"{self.deletions} del, {self.substitutions} sub ]"
        )


def total(counts: Iterable[Errors]) -> Errors:
    return Errors(*map(sum, zip(*counts, strict=True)))


def scored(labels: Iterable[str], info: CorpusInfo) -> list[str]:
    """Labels as the corpus compares them."""
    mapped = [label for raw in labels if (label := info.scoring_map.get(raw, raw))]
    if info.units == "characters":
        return characters(mapped, info)
    return mapped if info.repeats else [label for label, _ in groupby(mapped)]


def characters(labels: Iterable[str], info: CorpusInfo) -> list[str]:
    """Those of scored labels, without the spaces between words. A phone is one character."""
    return list(labels if info.units == "phones" else "".join(labels).replace("_", ""))


def count_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> Errors:
    if not reference:
        return Errors(insertions=len(hypothesis))
    edits = kaldialign.edit_distance(reference, hypothesis)
    return Errors(edits["ins"], edits["del"], edits["sub"], len(reference))


def paired(reference: Sequence[str], hypothesis: Sequence[str]) -> list[tuple[str, str]]:
    """The labels side by side, with the fewest edits."""
    return kaldialign.align(reference, hypothesis, NOTHING)


def resampled_rates(counts: Sequence[Errors]) -> np.ndarray:
    """Error rates of sets drawn from these utterances with replacement (Bisani and Ney, 2004).

    The draws depend on the number of utterances alone, so two systems' rates come in pairs.
    """
    table = np.array([(count.errors, count.words) for count in counts]).reshape(-1, 2)
    rng = np.random.default_rng(0)
    sums = np.array(
        [table[rng.integers(len(table), size=len(table))].sum(axis=0) for _ in range(_RESAMPLES)]
    )
    return 100 * sums[:, 0] / sums[:, 1].clip(1)


def summarise(counts: Sequence[Errors]) -> dict[str, Any]:
    """The figures of a set of utterances, with a 95 % confidence interval."""
    whole = total(counts)
    interval = np.percentile(resampled_rates(counts), [2.5, 97.5]).round(2).tolist()
    return {
        "wer": round(whole.rate, 2),
        "interval": interval,
        "errors": whole.errors,
        **whole._asdict(),
    }
