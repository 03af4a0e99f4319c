"""What 6e93847 stored still opens, and what was written against its interface still runs."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

import released_program
from experiment import step
from extending import follow_the_manual
from nnhmm import Recogniser
from nnhmm.command import log
from nnhmm.features.frontend import FrontEnd
from nnhmm.io.audio import Audio
from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.settings import conf, parse
from nnhmm.system import load_system
from toy import RATE, timed

SYSTEMS = "mono hnn hnn-mixed hnn-deep mlp brnn schmm rbf tied msgcnn"  # one of each kind of model
EXPERIMENTS = [*(f"exp/{name}_toy" for name in SYSTEMS.split()), "exp/mlp_kaldi"]


@pytest.fixture(autouse=True)
def inside(released, monkeypatch):
    monkeypatch.chdir(released)


def features_of(exp):
    folders = Path("data", exp.partition("_")[2], "feats").glob("*/test")
    with np.load(f"{exp}/final.npz") as model:
        wanted = json.loads(model["meta"].tobytes())["frontend"]
    return next(f for f in folders if json.loads((f / "frontend.json").read_bytes()) == wanted)


def test_the_deep_model_has_a_committee_and_an_adapter():
    with np.load("exp/hnn-deep_toy/final.npz") as model:
        assert any(name.startswith("adapter/") for name in model)
        assert "params/output-2.weight" in model


@pytest.mark.parametrize("folder", [*EXPERIMENTS, "exported"])
def test_the_same_words_are_heard(folder, answers):
    assert released_program.heard(folder) == answers["heard"][folder]


@pytest.mark.parametrize("exp", EXPERIMENTS)
def test_the_scores_are_the_same_and_the_export_and_the_report_are_made(exp, tmp_path):
    step("compute_scores", exp, features_of(exp), f"ark:{tmp_path}/scores")
    then = dict(read_table(Path(exp, "decode_test/loglikes.1.ark"), MATRIX))
    now = dict(read_table(tmp_path / "scores", MATRIX))
    assert now.keys() == then.keys()
    for utt, scores in now.items():
        np.testing.assert_allclose(scores, then[utt], rtol=2e-3, atol=2e-2)
    step("export", exp, tmp_path / "export")
    assert (tmp_path / "export/final.npz").read_bytes() == Path(exp, "final.npz").read_bytes()
    step("make_report", exp, f"data/{exp.partition('_')[2]}", features_of(exp), tmp_path / "page")
    assert "Learning curves" in (tmp_path / "page").read_text()


@pytest.mark.parametrize("folder", [*EXPERIMENTS[:-1], "exported"])
def test_a_text_is_aligned_without_a_model_of_borders(folder):
    samples, borders = timed(["ma", "sum", "mi"], np.random.default_rng(0))
    words = Recogniser(folder).align(Audio(32768 * samples, RATE), "ma sum mi")
    assert [word.end for word in words] == pytest.approx(borders[[2, 5, 7]], abs=0.04)


def test_the_rest_of_the_python_interface(answers):
    assert released_program.other_uses() == answers["other uses"]


def test_every_command_has_its_options(answers, capsys):
    for command, options in answers["options"].items():
        with pytest.raises(SystemExit):
            step(command.replace("-", "_"), "--help")
        assert not {*options} - {*re.findall(r"--[\w-]+", capsys.readouterr().out)}, command


def test_the_names_and_the_settings_of_its_conf_still_hold():
    def settings(folder, name):
        own = yaml.safe_load(Path(f"release/conf/{folder}/{name}.yaml").read_text())
        return conf.merge(settings(folder, own.pop("base")), own) if "base" in own else own

    for path in Path("release/conf").glob("*/*.yaml"):
        folder, name = path.parent.name, path.stem
        assert name in conf.names(folder)
        if folder == "features":
            parse(FrontEnd, settings(folder, name), name)
        elif folder == "systems":
            load_system(json.dumps(settings(folder, name)))


def test_its_manuals_new_hybrid_and_new_corpus(tmp_path, monkeypatch):
    assert follow_the_manual(Path("release/extending.md"), tmp_path, monkeypatch) == (10, 0)


def test_a_killed_training_resumes_or_says_why_not(work, caplog, monkeypatch):
    monkeypatch.setattr(log, "handlers", [caplog.handler])
    caplog.set_level("INFO", log.name)
    sets = "data/toy/dict", "data/toy/feats/mfcc/train", "data/toy/feats/mfcc/dev"
    taught = (f"--{name}-ali=exp/mono_toy/ali_{name}" for name in ("train", "dev"))
    step("train", "--system=killed", *taught, *sets, "exp/killed_toy")
    assert re.search("resuming after|checkpoint.npz.* afresh", caplog.text)
    assert len(json.loads(Path("exp/killed_toy/training.json").read_bytes())["epochs"]) == 30
