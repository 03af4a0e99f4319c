"""Whether a paper's claim holds in our figures."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nnhmm.report.cells import Results, cell_influences, column_figures
from nnhmm.report.paired import Gap
from nnhmm.report.paper import Claim, Table

HELD, FAILED, UNTOLD = "Held", "Did not hold", "Cannot be told"


class Verdict(NamedTuple):
    word: str
    gap: Gap


def judge(claim: Claim, table: Table, results: dict[Path, Results]) -> Verdict | None:
    """None without several seeds, or where a run lacks the figure or what the test needs of it.

    Folds differ in their test sets too, so their spread already holds the luck of the utterances.
    """
    by_seed, by_utterance = [], []
    for side in claim.sides:
        places = list(product(side.rows, side.columns))
        runs = [column_figures(table, h, results)[[*table.rows].index(row)] for row, h in places]
        if any(len(own) < 2 or len(own) != table.runs for own in runs):
            return None
        by_seed.append(np.mean(runs, axis=0))
        tested = not all(table.columns[h].value.startswith("training.") for h in side.columns)
        if tested and not table.folds:
            found = [own for p in places if (own := cell_influences(table, *p)) is not None]
            if len(found) < len(places):
                return None
            by_utterance += [(-1) ** len(by_seed) * own / len(places) for own in found]
    if len(set(map(len, by_utterance))) > 1:  # other test sets: nothing pairs up
        return None
    gap = Gap.of(by_seed[0] - by_seed[1], np.sum(by_utterance, axis=0) if by_utterance else None)
    return Verdict(_word(gap, claim), gap)


def _word(gap: Gap, claim: Claim) -> str:
    if gap.mean - gap.reach > claim.by:
        return HELD
    return FAILED if gap.mean + gap.reach < claim.by + claim.negligible else UNTOLD
