"""The figures of a table's cells, from the experiments under exp/."""

import json
import logging
from functools import reduce
from pathlib import Path
from statistics import fmean, median
from typing import Any

import numpy as np

from nnhmm.arrays import Doubles
from nnhmm.report.paired import influences
from nnhmm.report.paper import Table
from nnhmm.score.results import TALLIES_FILE

log = logging.getLogger(__name__)

Results = dict[str, Any]


def read_run(path: Path) -> Results:
    """Its results.json with the derived times. Older runs have only the time on the clock."""
    results = json.loads(path.read_bytes())
    if epochs := results["training"]["epochs"]:
        times = [(epoch["stage"], epoch.get("cpu_seconds", epoch["seconds"])) for epoch in epochs]
        results["training"]["seconds"] = sum(seconds for _, seconds in times)
        results["training"]["epoch_seconds"] = median(s for at, s in times if at == times[-1][0])
    return results


def column_figures(table: Table, heading: str, results: dict[Path, Results]) -> list[list[float]]:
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


def cell_influences(table: Table, label: str, heading: str) -> Doubles | None:
    """How far each utterance pulls a cell, in the mean over its seeds; None for such as a time.

    A mean over word lists is taken for the rate over all of them.
    """
    column, by_seed = table.columns[heading], []
    part, _, figure = column.value.partition("|")[0].strip().partition(".")
    for source in table.sources(table.rows[label], heading):
        if not (path := source.with_name(f"decode_{part}") / TALLIES_FILE).exists():
            return None
        tally = json.loads(path.read_bytes()).get(figure.replace("mean_over_lists", "wer"))
        if tally is None or column.show == "relative":
            return None
        by_seed.append(influences(np.array(tally, float)))
    return np.mean(by_seed, axis=0) * (-1 if column.show == "complement" else 1)


def _look_up(results: Any, paths: str) -> float | None:
    def descend(node: Any, key: str) -> Any:
        members = {str(i): v for i, v in enumerate(node)} if isinstance(node, list) else node
        return members.get(key) if isinstance(members, dict) else None

    values = (reduce(descend, path.strip().split("."), results) for path in paths.split("|"))
    return next((value for value in values if isinstance(value, int | float)), None)
