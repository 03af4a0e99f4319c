import json
from pathlib import Path

import pytest

from nnhmm.errors import InputError
from nnhmm.report.paper import load_paper
from nnhmm.report.tables import markdown
from nnhmm.settings import conf
from nnhmm.system import load_system
from nnhmm.workflow.reports import all_tables

PAPER = """
title: A paper
tables:
  main:
    title: Rates
    corpus: fsdd
    columns:
      Size: {value: training.parameters}
      Early: {value: test.viterbi.absent | test.viterbi.wer, show: complement, suffix: -upto-a}
      Two: {value: test.viterbi.right_in_first.1}
      Time: {value: training.epoch_seconds, show: relative}
    rows:
      Old: {system: old, paper: [1200, null, 95.56], instead: {Early: null}}
      New: {system: new}
"""


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("conf/tables").mkdir(parents=True)
    Path("conf/tables/paper.yaml").write_text(PAPER)


def finish(name, wer, seconds, caveat=None):
    epochs = [{"stage": "a", "seconds": 99.0}, *({"stage": "b", "seconds": s} for s in seconds)]
    results = {
        "corpus": "Digits",
        "caveat": caveat,
        "training": {"parameters": 1234, "epochs": epochs},
        "test": {"viterbi": {"wer": wer, "right_in_first": [100 - wer, 100 - wer / 2]}},
    }
    Path("exp", name).mkdir(parents=True)
    Path("exp", name, "results.json").write_text(json.dumps(results))


def rows(which):
    lines = [line for line in markdown(load_paper(which)) if line.startswith("|")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def test_the_papers_figures_stand_beside_ours_under_the_caveat():
    finish("old_fsdd", 10.0, [2.0], "SYNTHETIC stand-in, not <FSDD>")
    finish("new_fsdd", 5.0, [9.0, 3.0, 3.0], "SYNTHETIC stand-in, not <FSDD>")
    finish("new-upto-a_fsdd", 8.0, [1.0], "SYNTHETIC stand-in, not <FSDD>")
    headings, _, old, new = rows("paper")
    assert headings == ["System", "Size", "Early", "Two", "Time"]
    assert old == ["`old`: Old", "1,234 (1,200)", "–", "95.00 (95.56)", "1.00"]
    assert new == ["`new`: New", "1,234", "92.00", "97.50", "1.50"]
    assert r"(`fsdd`): **SYNTHETIC stand-in, not \<FSDD\>**" in "".join(
        markdown(load_paper("paper"))
    )


def test_seeds_give_a_mean_and_a_spread_on_another_corpus():
    for system in ("old", "new", "new-upto-a"):
        for seed, wer in (("", 2.0), ("-seed1", 4.0), ("-seed2", 6.0)):
            finish(f"{system}{seed}_an4", wer, [1.0])
    new = rows("{base: paper, tables: {main: {corpus: an4, seeds: 3}}}")[-1]
    assert new[1:3] == ["1,234", "96.00±2.00"]


def test_a_system_is_described_again_only_in_other_words():
    for system in ("old", "new", "new-upto-a"):
        finish(f"{system}_fsdd", 1.0, [1.0])
    again = "title: T, corpus: fsdd, columns: {Size: {value: training.parameters}}"
    again += ", rows: {Old: {system: old}, Newer: {system: new}}"
    found = rows(f"{{base: paper, tables: {{again: {{{again}}}}}}}")
    assert [row[0] for row in found[-2:]] == ["`old`", "`new`: Newer"]


def test_a_misspelt_column_is_named():
    with pytest.raises(InputError, match="row 'New': unknown column 'Erly'; did you mean Early"):
        load_paper("{base: paper, tables: {main: {rows: {New: {instead: {Erly: old}}}}}}")


def test_all_papers_need_no_librispeech():
    assert len(all_tables(None)) == 6 and "exp/tables/free.md" not in all_tables(None)


@pytest.mark.parametrize("paper", conf.names("tables"))
def test_the_shipped_tables_name_systems_and_corpora_that_exist(paper):
    for path in load_paper(paper).sources():
        system, _, corpus = path.parent.name.partition("_")
        assert load_system(system).stages and corpus in conf.names("corpora")
