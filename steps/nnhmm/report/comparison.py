"""The page that compares experiments, with a test of each difference."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from nnhmm.errors import InputError
from nnhmm.report.markup import Html, figure, page, table, tag
from nnhmm.report.outcome import Outcome
from nnhmm.report.plots import RateAxis
from nnhmm.runtime.progress import duration
from nnhmm.score.error_rates import resampled_rates, total

log = logging.getLogger(__name__)

_LEVEL = 0.05
_OPEN_MATRIX = 12  # systems; the table of all pairs is folded away beyond that


class Entry(NamedTuple):
    outcome: Outcome
    rate: float
    resampled: np.ndarray  # the same draws of utterances for every system

    @classmethod
    def of(cls, outcome: Outcome) -> "Entry":
        counts = list(outcome.errors.values())
        return cls(outcome, total(counts).rate, resampled_rates(counts))


def p_value(first: np.ndarray, second: np.ndarray) -> float:
    """Two-sided, from paired resampled rates: twice the share in which their order fails."""
    reversals = min(np.count_nonzero(first <= second), np.count_nonzero(first >= second))
    return min(2 * (reversals + 1) / (len(first) + 1), 1.0)


def comparison_page(experiments: Iterable[Path], home: Path) -> str:
    """Only those tested on the same sentences are compared. Links start at the folder `home`."""
    groups, unread = defaultdict(list), []
    for directory in experiments:
        try:
            outcome = Outcome.read(directory)
        except InputError as error:
            log.warning("left out: %s", error)
            unread.append(tag("p", f"Left out: {error}", class_="note"))
        else:
            groups[outcome.corpus, outcome.caveat or "", *outcome.references.items()].append(
                outcome
            )
    lead = (
        "Error rates on the test sets, in percent, with 95 % confidence intervals. A difference is "
        f"significant if p < {_LEVEL} in a paired bootstrap over utterances. That allows for the "
        "luck of the test set, but not for that of the seed, nor for the number of comparisons."
    )
    return page(
        "Experiments",
        tag("h1", "Experiments"),
        tag("p", lead if groups else "None has finished yet.", class_="lead"),
        (_section(groups[key], home) for key in sorted(groups, key=lambda k: (bool(k[1]), k))),
        unread,
    )


def _section(outcomes: list[Outcome], home: Path) -> Iterator[Html]:
    entries = sorted(map(Entry.of, outcomes), key=lambda entry: entry.rate)
    first = outcomes[0]
    title = f"{first.results['corpus']}: {len(first.references):,} test utterances"
    yield tag("h2", first.corpus)
    yield figure(title, first.caveat, _ranking(entries, home))
    if len(entries) > 2:
        note = "The row's error rate minus the column's. Significant differences are in bold."
        pairs = figure("Every pair", first.caveat, _pairs(entries), note=note)
        folded = len(entries) > _OPEN_MATRIX
        yield tag("details", tag("summary", "Every pair"), pairs) if folded else pairs


def _ranking(entries: list[Entry], home: Path) -> Html:
    axis = RateAxis(max(entry.outcome.test["interval"][1] for entry in entries))
    rows = (
        (
            _link(entry.outcome, home),
            f"{entry.outcome.results['training']['parameters']:,}",
            duration(entry.outcome.training_seconds),
            f"{entry.rate:.2f}",
            axis.mark(entry.rate, entry.outcome.test["interval"]),
            "lowest" if entry is entries[0] else _verdict(entry, entries[0]),
        )
        for entry in entries
    )
    headings = "System", "Parameters", "Training", "%", axis.heading(), "Against the lowest"
    return table(headings, rows, "lrrrwl")


def _link(outcome: Outcome, home: Path) -> str:
    report = outcome.directory / "report.html"
    target = quote(os.path.relpath(report, home), errors="surrogateescape")
    return tag("a", outcome.system, href=target) if report.exists() else outcome.system


def _verdict(entry: Entry, best: Entry) -> Html:
    p = p_value(entry.resampled, best.resampled)
    words, style = ("significant", "worse") if p < _LEVEL else ("not significant", "unclear")
    return tag("span", f"{entry.rate - best.rate:+.2f}, {words} ({_chance(p)})", class_=style)


def _pairs(entries: list[Entry]) -> Html:
    def cell(row: Entry, column: Entry) -> Html | None:
        if row is column:
            return None
        p, gap = p_value(row.resampled, column.resampled), row.rate - column.rate
        style = "unclear" if p >= _LEVEL else "better" if gap < 0 else "worse"
        return tag("span", f"{gap:+.2f}", class_=style, title=_chance(p))

    rows = ((row.outcome.system, *(cell(row, column) for column in entries)) for row in entries)
    return table(("", *(e.outcome.system for e in entries)), rows, "l" + "r" * len(entries))


def _chance(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"
