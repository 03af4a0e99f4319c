"""A paper's page in Markdown: its figures beside ours, and the verdicts on its claims."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import fmean, stdev

from nnhmm.report.cells import Results, column_figures, read_run
from nnhmm.report.paper import Paper, Table
from nnhmm.report.verdicts import judge

_NO_FIGURE = "–"


def markdown(paper: Paper, level: int = 1) -> Iterator[str]:
    """The lines of the paper's page, from the experiments under exp/."""
    results = {path: read_run(path) for path in paper.sources()}
    yield f"{'#' * level} {paper.title}"
    if paper.note:
        yield from ("", paper.note.strip())
    if paper.tables:
        yield from ("", "The paper's figures are in brackets, and a standard deviation follows ±.")
    described: set[tuple[str, str]] = set()
    for table in paper.tables.values():
        yield from ("", f"{'#' * level}# {table.title}", "", *_provenance(table, results), "")
        yield from _grid(table, results, described)
        described |= {(label, row.system) for label, row in table.rows.items()}
        if table.note:
            yield from ("", table.note.strip())
    if claims := list(_claims(paper, results)):
        yield from ("", f"{'#' * level}# Claims", "")
        yield from _lines(["Claim", "Verdict", "Gap"], claims, 2)
    for part in paper.parts.values():
        yield from ("", *markdown(part, level + 1))


def _claims(paper: Paper, results: dict[Path, Results]) -> Iterator[tuple[str, ...]]:
    for text, claim in paper.claims.items():
        if verdict := judge(claim, paper.tables[claim.table], results):
            gap = f"{verdict.gap.mean:+.2f}±{verdict.gap.reach:.2f}"
            yield _text(text), f"**{verdict.word}**", gap + f", needs {claim.by:g}" * bool(claim.by)


def _provenance(table: Table, results: dict[Path, Results]) -> Iterator[str]:
    """What speech our figures come from."""
    speech = {
        table.corpus_of(heading): results[path]
        for heading in table.columns
        for row in table.rows.values()
        for path in table.sources(row, heading)[:1]
    }
    for corpus, found in speech.items():
        headings = [heading for heading in table.columns if table.corpus_of(heading) == corpus]
        which = f"{_text(', '.join(headings))}: on" if len(speech) > 1 else "On"
        caveat = f": **{_text(found['caveat'])}**" if found["caveat"] else ""
        yield f"{which} {_text(found['corpus'])} (`{corpus}`){caveat}."
    if table.runs > 1:
        yield f"Means of {table.runs} {'folds' if table.folds else 'seeds'}."


def _grid(
    table: Table, results: dict[Path, Results], described: set[tuple[str, str]]
) -> Iterator[str]:
    """A system that an earlier table has described goes by its name alone."""
    names = [
        f"`{row.system}`" + ("" if (label, row.system) in described else f": {_text(label)}")
        for label, row in table.rows.items()
    ]
    columns = [names]
    for index, heading in enumerate(table.columns):
        theirs = (row.paper[index] if row.paper[index:] else None for row in table.rows.values())
        columns.append(list(map(_cell, column_figures(table, heading, results), theirs)))
    return _lines(["System", *map(_text, table.columns)], zip(*columns, strict=True), 1)


def _lines(headings: list[str], rows: Iterable[Iterable[str]], first_numeric: int) -> Iterator[str]:
    yield f"| {' | '.join(headings)} |"
    yield "|" + "---|" * first_numeric + "--:|" * (len(headings) - first_numeric)
    yield from (f"| {' | '.join(row)} |" for row in rows)


def _cell(runs: list[float], theirs: float | None) -> str:
    if not runs:
        ours = _NO_FIGURE
    elif isinstance(runs[0], int) and len(set(runs)) == 1:
        ours = f"{runs[0]:,}"
    else:
        ours = f"{fmean(runs):.2f}" + (f"±{stdev(runs):.2f}" if len(runs) > 1 else "")
    return ours if theirs is None else f"{ours} ({theirs:,})"


def _text(text: str) -> str:
    """Text that Markdown leaves as it is."""
    return "".join(f"\\{c}" if c in "\\`*_[]<>|&" else c for c in " ".join(text.split()))
