"""A paper's tables and claims, as conf/tables/<paper>.yaml describes them.

    title: The heading of the page
    tables:
      digits:                       # a key, by which a work directory overrides the table
        title: Words right, in percent
        note: A paragraph under the table.                  # optional
        corpus: fsdd
        seeds: 3                    # optional: the mean and standard deviation of so many runs
        folds: [fsdd-b, fsdd-c]     # or instead: one more run on each, with a seed of its own
        columns:
          Weights: {value: training.parameters}
          At first: {value: test.viterbi.wer, show: complement, suffix: -upto-frames}
          In three choices: {value: test.viterbi.right_in_first.2, corpus: an4}
          Time: {value: training.epoch_seconds, show: relative}
        rows:
          Hybrid: {system: hnn, paper: [36846, 90.1, null, 1.0]}    # in the order of the columns
          Gaussians: {system: mono, instead: {At first: null}}      # another system, or none
    claims:                         # each is tested where its table has several seeds
      The hybrid is better:
        table: digits
        higher: {rows: [Hybrid], columns: [At first]}       # the mean of these cells
        lower: {rows: [Gaussians]}                          # what it leaves out is as above
        by: 0                       # the gap that is claimed, at least; below 0 it is "close to"
        negligible: 1               # a gap that is surely less than this past `by` counts as none

A `value` is a path into results.json, in which lists count from 0; of `a | b` the first that exists
is taken. Two more are derived: `training.seconds` is the processor time of all epochs, and
`training.epoch_seconds` that of the median epoch of the last stage. `show: complement` gives 100
minus the value, and `show: relative` its ratio to the first row's.

A page may also gather papers, and move them to other speech:

    parts: {hnn: {}, msgcnn: {title: Syllables}}            # each with what it overrides
    corpora: {phonebook: fsdd, timit-broad: null}           # null drops what was measured there
    seeds: 3
"""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import Any, Literal

from nnhmm.errors import InputError, unknown
from nnhmm.settings import bounded, conf, parse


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
    seeds: int | None = bounded(None, at_least=1)  # null follows the page, which by default has one
    folds: tuple[str, ...] = ()  # further corpora, whose test sets share nothing

    def __post_init__(self) -> None:
        if self.folds and len(set(map(self.corpus_of, self.columns))) > 1:
            raise InputError("with folds, all columns must have the same corpus")
        for label, row in self.rows.items():
            if len(row.paper) > len(self.columns):
                raise InputError(f"row '{label}' has more figures than the table has columns")
            for heading in row.instead.keys() - self.columns.keys():
                raise InputError(f"row '{label}': {unknown('column', heading, self.columns)}")

    def corpus_of(self, heading: str) -> str:
        return self.columns[heading].corpus or self.corpus

    @property
    def runs(self) -> int:
        return 1 + len(self.folds) if self.folds else self.seeds or 1

    def sources(self, row: Row, heading: str) -> list[Path]:
        """The results.json of each run behind a cell."""
        system = row.instead.get(heading, row.system + self.columns[heading].suffix)
        if system is None:
            return []
        first = self.corpus_of(heading)
        more = self.folds or [first] * (self.runs - 1)
        runs = [f"{system}_{first}", *(f"{system}-seed{n}_{c}" for n, c in enumerate(more, 1))]
        return [Path(f"exp/{run}/results.json") for run in runs]

    def all_sources(self) -> Iterator[Path]:
        for heading in self.columns:
            for row in self.rows.values():
                yield from self.sources(row, heading)

    def moved(self, corpora: dict[str, str | None], seeds: int | None) -> "Table":
        found = {h: corpora.get(self.corpus_of(h), self.corpus_of(h)) for h in self.columns}
        columns = {h: replace(column, corpus=found[h]) for h, column in self.columns.items()}
        kept = [bool(corpus) for corpus in found.values()]
        rows = {
            label: replace(
                row,
                paper=tuple(compress(row.paper, kept)),
                instead={
                    heading: system for heading, system in row.instead.items() if found[heading]
                },
            )
            for label, row in self.rows.items()
        }
        columns = dict(compress(columns.items(), kept))
        return replace(self, columns=columns, rows=rows, seeds=self.seeds or seeds)


@dataclass(frozen=True)
class Cells:
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Claim:
    table: str
    higher: Cells
    lower: Cells
    by: float = 0.0
    negligible: float = bounded(1.0, at_least=0)

    @property
    def sides(self) -> tuple[Cells, Cells]:
        high, low = self.higher, self.lower
        return high, Cells(low.rows or high.rows, low.columns or high.columns)


@dataclass(frozen=True)
class Paper:
    title: str
    note: str | None = None
    tables: dict[str, Table] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)
    parts: dict[str, "Paper"] = field(default_factory=dict)
    corpora: dict[str, str | None] = field(default_factory=dict)
    seeds: int | None = bounded(None, at_least=1)

    def __post_init__(self) -> None:
        for text, claim in self.claims.items():
            if (table := self.tables.get(claim.table)) is None:
                raise InputError(f"claim '{text}': {unknown('table', claim.table, self.tables)}")
            for rows, columns in map(astuple, claim.sides):
                if not rows or not columns:
                    raise InputError(f"claim '{text}': `higher` needs rows and columns")
                for label in set(rows) - table.rows.keys():
                    raise InputError(f"claim '{text}': {unknown('row', label, table.rows)}")
                for heading in set(columns) - table.columns.keys():
                    raise InputError(f"claim '{text}': {unknown('column', heading, table.columns)}")

    def sources(self) -> list[Path]:
        own = {path for table in self.tables.values() for path in table.all_sources()}
        return sorted(own.union(*(part.sources() for part in self.parts.values())))

    def moved(self, corpora: dict[str, str | None], seeds: int | None) -> "Paper":
        """With its own `corpora` and `seeds` applied, or else these."""
        corpora, seeds = corpora | self.corpora, self.seeds or seeds
        tables = {key: table.moved(corpora, seeds) for key, table in self.tables.items()}
        claims = {
            text: claim
            for text, claim in self.claims.items()
            if all(tables[claim.table].columns.keys() >= set(s.columns) for s in claim.sides)
        }
        parts = {name: part.moved(corpora, seeds) for name, part in self.parts.items()}
        tables = {key: table for key, table in tables.items() if table.columns}
        return Paper(self.title, self.note, tables, claims, parts)


def paper_settings(which: str) -> dict[str, Any]:
    """Those of a name, a YAML file or inline settings, with the papers that it gathers."""
    values = conf.load("tables", which)
    if isinstance(parts := values.get("parts"), dict):
        values["parts"] = {
            name: conf.merge(conf.load("tables", name), own) if isinstance(own, dict) else own
            for name, own in parts.items()
            if own is not None
        }
    return values


def load_paper(which: str) -> Paper:
    where = "tables" if "{" in which else f"tables {which}"
    return parse(Paper, paper_settings(which), where).moved({}, None)
