"""The paired test, and what a page makes of it."""

import json
from pathlib import Path

import numpy as np
import pytest

from nnhmm.errors import InputError
from nnhmm.report.paired import Gap, influences, student
from nnhmm.report.paper import load_paper
from nnhmm.report.tables import markdown

PAPER = """
title: A paper
tables:
  main:
    title: Rates
    corpus: discs
    columns:
      Right: {value: test.viterbi.wer, show: complement}
      Words: {value: test.viterbi.wer, corpus: words}
    rows:
      Old: {system: old, paper: [50, 60]}
      New: {system: new, instead: {Words: old}}
claims:
  New is better: {table: main, higher: {rows: [New], columns: [Right]}, lower: {rows: [Old]}}
  Not in words: {table: main, higher: {rows: [New], columns: [Words]}, lower: {rows: [Old]}}
"""
PAGE = "{title: All, seeds: 3, parts: {paper: {}}, corpora: {discs: free, words: null}}"
LUCK = np.random.default_rng(0).integers(10, 90, 100)  # errors in utterances of 100 words


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("conf/tables").mkdir(parents=True)
    Path("conf/tables/paper.yaml").write_text(PAPER)


def claims(gains, corpora=3 * ["free"], page=PAGE):
    """The page's lines on claims, if each seed of `new` avoids so many errors an utterance."""
    for seed, gain, corpus in zip(("", "-seed1", "-seed2"), gains, corpora, strict=True):
        for system, errors in (("old", LUCK), ("new", LUCK - gain)):
            (folder := Path(f"exp/{system}{seed}_{corpus}/decode_test")).mkdir(parents=True)
            tallies = {"viterbi.wer": [(count, 100) for count in errors.tolist()]}
            (folder / "tallies.json").write_text(json.dumps(tallies))
            results = {"corpus": "Free", "caveat": None, "training": {"epochs": []}}
            results["test"] = {"viterbi": {"wer": errors.mean()}}
            (folder.parent / "results.json").write_text(json.dumps(results))
    return "\n".join(markdown(load_paper(page))).partition("### Claims")[2].splitlines()[4:]


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [
        ((2, 2, 2), "Held"),  # though the utterances differ by far more: the test is paired
        ((-2, -2, -2), "Did not hold"),
        ((0, 0, 0), "Did not hold"),
        ((0, 2, 4), "Cannot be told"),
        (3 * [np.resize([-8, -8, -8, 28], 100)], "Cannot be told"),
    ],
)
def test_a_verdict_allows_for_the_seeds_and_for_the_utterances(gains, verdict):
    (line,) = claims(gains)
    assert "New is better" in line and f"**{verdict}**" in line


def test_seeds_alone_give_students_interval():
    assert "+2.00±4.97" in claims((0, 2, 4))[0]


def test_folds_count_the_luck_of_the_utterances_once():
    Path("conf/tables/paper.yaml").write_text(PAPER.replace("corpus: words", "corpus: discs"))
    page = "{title: All, parts: {paper: {tables: {main: {folds: [b, c]}}}}}"
    gains = [gain + np.resize([-8, 8], 100) for gain in (0, 2, 4)]
    assert "+2.00±4.97" in claims(gains, ["discs", "b", "c"], page)[0]


def test_folds_cannot_stand_for_two_corpora():
    with pytest.raises(InputError, match="all columns must have the same corpus"):
        load_paper("{base: paper, tables: {main: {folds: [b]}}}")


def test_runs_without_tallies_give_no_verdict():
    claims((2, 2, 2))
    Path("exp/old_free/decode_test/tallies.json").unlink()
    assert "Claims" not in "".join(markdown(load_paper(PAGE)))


@pytest.mark.parametrize(("freedom", "t"), [(1, 12.706), (2, 4.303), (10, 2.228), (np.inf, 1.96)])
def test_students_quantiles(freedom, t):
    assert student(freedom) == pytest.approx(t, abs=0.003)


@pytest.mark.parametrize(("of_seeds", "of_speech"), [(0.05, 0.5), (0.3, 0.3), (0.3, 0.01)])
def test_equal_systems_are_seldom_told_apart(of_seeds, of_speech):
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(300):
        rates = 0.5 + rng.normal(0, of_speech, 50) + rng.normal(0, of_seeds / 5, (3, 1))
        tally = np.column_stack([rates.mean(axis=0), np.ones(50)])
        gap = Gap.of(100 * rates.mean(axis=1) - 50, influences(tally))
        alarms += abs(gap.mean) > gap.reach
    assert 3 <= alarms <= 30


def test_a_claim_on_a_misspelt_row_is_named():
    with pytest.raises(InputError, match="unknown row 'Olt'; did you mean Old"):
        load_paper("{base: paper, claims: {New is better: {lower: {rows: [Olt]}}}}")
