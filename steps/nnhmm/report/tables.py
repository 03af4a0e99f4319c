"""A paper's tables with its figures beside ours, as conf/tables/<paper>.yaml describes them.

    title: The heading of the page
    tables:
      digits:                       # a key, by which a work directory overrides the table
        title: Words right, in percent
        note: A paragraph under the table.                  # optional
        corpus: fsdd
        seeds: 3                    # optional: the mean and standard deviation of so many runs
        columns:
          Weights: {value: training.parameters}
          At first: {value: test.viterbi.wer, show: complement, suffix: -upto-frames}
          In three choices: {value: test.viterbi.right_in_first.2, corpus: an4}
          Time: {value: training.epoch_seconds, show: relative}
        rows:
          Hybrid: {system: hnn, paper: [36846, 90.1, null, 1.0]}    # in the order of the columns
          Gaussians: {system: mono, instead: {At first: null}}      # another system, or none

A `value` is a path into results.json, in which lists count from 0; of `a | b` the first that exists
is taken. Two more are derived: `training.seconds` is the time of all epochs, and
`training.epoch_seconds` that of the median epoch of the last stage. `show: complement` gives 100
minus the value, and `show: relative` its ratio to the first row's.
"""

import json
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from statistics import fmean, median, stdev
from typing import Any, Literal

from nnhmm import conf
from nnhmm.errors import InputError, unknown
from nnhmm.settings import bounded, parse

log = logging.getLogger(__name__)

Results = dict[str, Any]

_NO_FIGURE = "–"


@dataclass(frozen=True)
class Column:
    value: str
    show: Literal["plain", "complement", "relative"] = "plain"
    suffix: str = ""
    corpus: str | None = None  # null follows the table


@dataclass(frozen=True)
class Row:
    system: str
    paper: tuple[int | float | None, ...] = ()
    instead: dict[str, str | None] = field(default_factory=dict)  # systems by column


@dataclass(frozen=True)
class Table:
    title: str
    corpus: str
    columns: dict[str, Column]
    rows: dict[str, Row]
    note: str | None = None
    seeds: int = bounded(1, at_least=1)

    def __post_init__(self) -> None:
        for label, row in self.rows.items():
            if len(row.paper) > len(self.columns):
                raise InputError(f"row '{label}' has more figures than the table has columns")
            for heading in row.instead.keys() - self.columns.keys():
                raise InputError(f"row '{label}': {unknown('column', heading, self.columns)}")

    def corpus_of(self, heading: str) -> str:
        return self.columns[heading].corpus or self.corpus

    def sources(self, row: Row, heading: str) -> list[Path]:
        """The results.json of each run behind a cell."""
        system = row.instead.get(heading, row.system + self.columns[heading].suffix)
        if system is None:
            return []
        runs = [system, *(f"{system}-seed{seed}" for seed in range(1, self.seeds))]
        return [Path(f"exp/{run}_{self.corpus_of(heading)}/results.json") for run in runs]


@dataclass(frozen=True)
class Paper:
    title: str
    tables: dict[str, Table]

    def sources(self) -> list[Path]:
        return sorted({path for table in self.tables.values() for path in _sources(table)})


def load_paper(which: str) -> Paper:
    """The checked tables of a name, a YAML file or inline settings."""
    return parse(Paper, conf.load("tables", which), "tables" if "{" in which else f"tables {which}")


def markdown(paper: Paper) -> Iterator[str]:
    """The lines of the paper's page, from the experiments under exp/."""
    results = {path: _read_results(path) for path in paper.sources()}
    yield f"# {paper.title}"
    for table in paper.tables.values():
        yield from ("", f"## {table.title}", "", *_provenance(table, results), "")
        yield from _grid(table, results)
        if table.note:
            yield from ("", table.note.strip())


def _sources(table: Table) -> Iterator[Path]:
    for heading in table.columns:
        for row in table.rows.values():
            yield from table.sources(row, heading)


def _read_results(path: Path) -> Results:
    results = json.loads(path.read_bytes())
    if epochs := results["training"]["epochs"]:
        last_stage = [epoch for epoch in epochs if epoch["stage"] == epochs[-1]["stage"]]
        results["training"]["seconds"] = sum(epoch["seconds"] for epoch in epochs)
        results["training"]["epoch_seconds"] = median(epoch["seconds"] for epoch in last_stage)
    return results


def _provenance(table: Table, results: dict[Path, Results]) -> Iterator[str]:
    """What speech our figures come from."""
    speech = {
        table.corpus_of(heading): results[path]
        for heading in table.columns
        for row in table.rows.values()
        for path in table.sources(row, heading)
    }
    for corpus, found in speech.items():
        headings = [heading for heading in table.columns if table.corpus_of(heading) == corpus]
        which = f" under {', '.join(headings)}" if len(speech) > 1 else ""
        caveat = f": **{_text(found['caveat'])}**" if found["caveat"] else ""
        yield f"Ours{which} were measured on {_text(found['corpus'])} (`{corpus}`){caveat}."
    if table.seeds > 1:
        yield f"Each is the mean of {table.seeds} seeds, ± their standard deviation."


def _grid(table: Table, results: dict[Path, Results]) -> Iterator[str]:
    rows = table.rows.values()
    columns = [["", *map(_text, table.rows)], ["System", *(f"`{row.system}`" for row in rows)]]
    for index, heading in enumerate(table.columns):
        theirs = [row.paper[index] if index < len(row.paper) else None for row in rows]
        if any(figure is not None for figure in theirs):
            cells = [_NO_FIGURE if figure is None else f"{figure:,}" for figure in theirs]
            columns.append([f"{_text(heading)}: paper", *cells])
        columns.append([f"{_text(heading)}: ours", *map(_cell, _ours(table, heading, results))])
    for index, column in enumerate(columns):
        width, numeric = max(3, *map(len, column)), index >= 2
        column[:] = [cell.rjust(width) if numeric else cell.ljust(width) for cell in column]
        column.insert(1, "-" * (width - 1) + (":" if numeric else "-"))
    for line in zip(*columns, strict=True):
        yield f"| {' | '.join(line)} |"


def _ours(table: Table, heading: str, results: dict[Path, Results]) -> list[list[float]]:
    """A column's figures, by row and by seed."""
    column = table.columns[heading]
    found = (
        (_look_up(results[path], column.value) for path in table.sources(row, heading))
        for row in table.rows.values()
    )
    cells = [[value for value in runs if value is not None] for runs in found]
    if not any(cells):
        log.warning("%s: no results.json has a number at %s", table.title, column.value)
    elif column.show == "complement":
        return [[100.0 - value for value in runs] for runs in cells]
    elif column.show == "relative":
        unit = fmean(cells[0] or [0])
        return [[value / unit for value in runs if unit] for runs in cells]
    return cells


def _look_up(results: Any, paths: str) -> float | None:
    def descend(node: Any, key: str) -> Any:
        members = {str(i): v for i, v in enumerate(node)} if isinstance(node, list) else node
        return members.get(key) if isinstance(members, dict) else None

    values = (reduce(descend, path.strip().split("."), results) for path in paths.split("|"))
    return next((value for value in values if isinstance(value, int | float)), None)


def _cell(runs: list[float]) -> str:
    if not runs:
        return _NO_FIGURE
    if isinstance(runs[0], int) and len(set(runs)) == 1:
        return f"{runs[0]:,}"
    return f"{fmean(runs):.2f}" + (f" ± {stdev(runs):.2f}" if len(runs) > 1 else "")


def _text(text: str) -> str:
    """Text that Markdown leaves as it is."""
    return "".join(f"\\{c}" if c in "\\`*_[]<>|&" else c for c in " ".join(text.split()))
