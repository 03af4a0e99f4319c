"""tune, recognise and score, run by hand on a finished experiment."""

import json
import shutil
from pathlib import Path

import pytest

from experiment import step
from nnhmm.errors import InputError
from nnhmm.report.outcome import Outcome
from trained import finish

DATA, EXP = Path("data/toy"), Path("exp/tiny_toy")
DECODE = {"searches": ["forward", "viterbi"], "acoustic_scale": 0.2, "tune_sums": False}
SYSTEM = f"--system={json.dumps({'base': 'mono', 'decode': DECODE})}"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return finish(tmp_path_factory.mktemp("work"), "toy", "loop", **DECODE).parents[1]


@pytest.fixture(autouse=True)
def work(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "work"))


def score(*options):
    (feats,) = DATA.glob("feats/*")
    step("score", *options, DATA, feats, EXP / "decode_test/answers.1.txt", EXP)
    return Outcome.read(EXP)


def test_the_search_that_gives_wer_is_the_one_that_transcribes():
    assert score(SYSTEM).results["search"] == "forward"
    results = score(SYSTEM, "--search=viterbi").results
    assert results["search"] == results["decode"]["searches"][0] == "viterbi"


def test_a_report_gives_the_weights_that_its_search_used():
    (EXP / "weights.json").write_text('{"acoustic_scale": 3}')
    assert score(SYSTEM).weights.of_paths == {"acoustic_scale": 0.2, "word_penalty": 0}
    assert score("--search=viterbi").weights.of_paths == {"acoustic_scale": 3, "word_penalty": 0}


def test_a_sum_over_paths_is_not_handed_the_best_paths_weights():
    system = f"--system={json.dumps({'base': 'mono', 'decode': DECODE | {'tune_sums': True}})}"
    files = DATA, EXP / "graph", EXP / "decode_dev/lat.1.gz", EXP / "weights.json"
    step("tune", "--acoustic-scale=50", system, *files)
    assert (
        score(system).weights.acoustic_scale < 2 < score("--search=viterbi").weights.acoustic_scale
    )


@pytest.mark.parametrize(("lattice_scale", "again"), [(0.2, False), (2, True)])
def test_speech_is_searched_again_where_dev_wants_a_far_lower_scale(lattice_scale, again):
    system = f"--system={json.dumps({'base': 'mono', 'decode': {'lattice_scale': lattice_scale}})}"
    files = DATA, EXP / "graph", EXP / "decode_dev/lat.1.gz", EXP / "weights.json"
    step("tune", "--acoustic-scale=0.2", "--word-penalty=0", system, *files)
    Path("none.ark").touch()
    tables = f"ark:{EXP}/decode_test/loglikes.1.ark", "ark:none.ark"
    answers = EXP / "decode_test/answers.1.txt"
    step("recognise", system, EXP, EXP / "graph", DATA / "test", *tables, answers)
    assert (score(system).test["wer"] < 50) == again


def test_without_tuning_every_search_keeps_the_systems_weights():
    own = DECODE | {"tune": False, "tune_sums": True, "word_penalty": -90}
    system = f"--system={json.dumps({'base': 'mono', 'decode': own})}"
    files = DATA, EXP / "graph", EXP / "decode_dev/lat.1.gz", EXP / "weights.json"
    step("tune", "--acoustic-scale=50", system, *files)
    for search in DECODE["searches"]:
        weights = score(system, f"--search={search}").weights
        assert weights.of_paths == {"acoustic_scale": 50, "word_penalty": -90}


def test_the_tallies_add_up_to_the_figures():
    figures = score(SYSTEM).test
    tally = json.loads((EXP / "decode_test/tallies.json").read_text())["forward.wer"]
    assert [*map(sum, zip(*tally, strict=True))] == [figures["errors"], figures["words"]]


def test_a_search_that_never_ran_is_not_scored_as_all_deletions():
    before = (EXP / "decode_test/hyp.txt").read_text()
    with pytest.raises(InputError, match="no answers of the search syllables"):
        score("--search=syllables")
    assert (EXP / "decode_test/hyp.txt").read_text() == before


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("weights.json", '{"acoustic_scale": 1,}', r"weights\.json is not JSON"),
        ("weights.json", '{"scale": 1}', "unknown setting 'scale'"),
        ("decode_test/answers.1.txt", "test0 ma mi", r"answers\.1\.txt, line 1: expected"),
    ],
)
def test_a_bad_file_is_named(file, text, message):
    (EXP / file).write_text(text)
    with pytest.raises(InputError, match=message):
        score(SYSTEM)


def test_the_files_of_another_set_are_refused():
    scores, lattices = (EXP / "decode_test" / name for name in ("loglikes.1.ark", "lat.1.gz"))
    with pytest.raises(InputError, match=r"lat\.1\.gz: utterance .* is not in dev"):
        step("tune", DATA, EXP / "graph", lattices, "weights.json")
    with pytest.raises(InputError, match=r"data/toy/dev lacks .*loglikes\.1\.ark"):
        tables = f"ark:{scores}", f"ark:{lattices}"
        step("recognise", SYSTEM, EXP, EXP / "graph", DATA / "dev", *tables, "answers")


@pytest.mark.parametrize(("lost", "message"), [(2, "ends within a line"), (99, "no answer for")])
def test_answers_that_are_short_are_refused(lost, message):
    answers = EXP / "decode_test/answers.1.txt"
    answers.write_text(answers.read_text()[:-lost].rpartition("\n" if lost > 2 else " ")[0])
    with pytest.raises(InputError, match=message):
        score(SYSTEM)
