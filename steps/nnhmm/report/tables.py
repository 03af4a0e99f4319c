"""A paper's page in Markdown: its figures beside ours, and the verdicts on its claims."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, stdev

from nnhmm.report.cells import Results, column_figures, read_run
from nnhmm.report.paper import Cells, Paper, Table
from nnhmm.report.verdicts import judge

_NO_FIGURE = "–"


def markdown(paper: Paper, level: int = 1) -> Iterator[str]:
    """The lines of the paper's page, from the experiments under exp/."""
    results = {path: read_run(path) for path in paper.sources()}
    yield f"{'#' * level} {paper.title}"
    if paper.note:
        yield from ("", paper.note.strip())
    for table in paper.tables.values():
        yield from ("", f"{'#' * level}# {table.title}", "", *_provenance(table, results), "")
        yield from _grid(table, results)
        if table.note:
            yield from ("", table.note.strip())
    if claims := list(_claims(paper, results)):
        headings = "Claim", "Verdict", "Should be higher", "Than", "Gap", "Claimed"
        yield from ("", f"{'#' * level}# Claims", "")
        yield from _lines([list(column) for column in zip(headings, *claims, strict=True)], 4)
    for part in paper.parts.values():
        yield from ("", *markdown(part, level + 1))


def _claims(paper: Paper, results: dict[Path, Results]) -> Iterator[tuple[str, ...]]:
    def side(figure: float, own: Cells, other: Cells) -> str:
        """With what tells it from the other side."""
        names = own.rows * (own.rows != other.rows) + own.columns * (own.columns != other.columns)
        return f"{figure:.2f} ({_text('; '.join(names))})"

    for text, claim in paper.claims.items():
        if verdict := judge(claim, paper.tables[claim.table], results):
            high, low = claim.sides
            sides = side(verdict.higher, high, low), side(verdict.lower, low, high)
            gap = f"{verdict.gap.mean:+.2f} ± {verdict.gap.reach:.2f}"
            yield _text(text), f"**{verdict.word}**", *sides, gap, f"over {claim.by:g}"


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
    if (table.seeds or 1) > 1:
        yield f"A figure with ± is the mean and standard deviation of {table.seeds} seeds."


def _grid(table: Table, results: dict[Path, Results]) -> Iterator[str]:
    rows = table.rows.values()
    columns = [["", *map(_text, table.rows)], ["System", *(f"`{row.system}`" for row in rows)]]
    for index, heading in enumerate(table.columns):
        theirs = [row.paper[index] if index < len(row.paper) else None for row in rows]
        if any(figure is not None for figure in theirs):
            cells = [_NO_FIGURE if figure is None else f"{figure:,}" for figure in theirs]
            columns.append([f"{_text(heading)}: paper", *cells])
        ours = map(_cell, column_figures(table, heading, results))
        columns.append([f"{_text(heading)}: ours", *ours])
    return _lines(columns, 2)


def _lines(columns: list[list[str]], first_numeric: int) -> Iterator[str]:
    for index, column in enumerate(columns):
        width, numeric = max(3, *map(len, column)), index >= first_numeric
        column[:] = [cell.rjust(width) if numeric else cell.ljust(width) for cell in column]
        column.insert(1, "-" * (width - 1) + (":" if numeric else "-"))
    for line in zip(*columns, strict=True):
        yield f"| {' | '.join(line)} |"


def _cell(runs: list[float]) -> str:
    if not runs:
        return _NO_FIGURE
    if isinstance(runs[0], int) and len(set(runs)) == 1:
        return f"{runs[0]:,}"
    return f"{fmean(runs):.2f}" + (f" ± {stdev(runs):.2f}" if len(runs) > 1 else "")


def _text(text: str) -> str:
    """Text that Markdown leaves as it is."""
    return "".join(f"\\{c}" if c in "\\`*_[]<>|&" else c for c in " ".join(text.split()))
