"""Every system on the tone corpus, and a spread of them on each other kind of corpus."""

import math
import shutil
from contextlib import chdir
from pathlib import Path

import pytest

import experiment
from matrix import configure, shrink_systems
from nnhmm.settings import conf
from nnhmm.system import load_system, system_settings
from toy import write_toy

STAND_INS = ("timit", "phondat-words", "phonebook", "syllables")


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    folder = tmp_path_factory.mktemp("matrix")
    write_toy(folder, sizes=(10, 5, 5))  # fewer frames than some codebooks have Gaussians
    with chdir(folder):
        shrink_systems(epoch_frames=1000)
        for name in STAND_INS:
            configure("corpora", name, {"stand_in": {"utterances": 10}})
    return folder


@pytest.fixture(autouse=True)
def inside(work, monkeypatch):
    monkeypatch.chdir(work)


def run(system, corpus, settings=None):
    """The dev figures, once every stage has run and every utterance has an answer."""
    results = experiment.experiment(system, corpus, settings, sets=("dev",))
    epochs = results["training"]["epochs"]
    assert [epoch["stage"] for epoch in epochs] == list(load_system(system).stages)
    assert all(math.isfinite(epoch["train"]) for epoch in epochs)
    figures = results["dev"][results["search"]]
    assert figures["deletions"] < figures["words"]
    return results["dev"]


@pytest.mark.parametrize("system", conf.names("systems"))
def test_every_system_runs(system):
    run(system, "toy")


@pytest.mark.parametrize("system", ["schmm", "tied", "tied-basis", "msgcnn"])
def test_one_epoch_of_gaussians_learns_the_tones(system):
    settings = system_settings(system)
    for stage in settings["stages"].values():
        stage["batch_frames"] = 16
    assert run(system, "toy", settings)["viterbi"]["wer"] == 0


@pytest.mark.parametrize(
    ("system", "corpus", "search", "figure"),
    [
        ("rbf-sentences", "timit", "segments", "segments_right"),
        ("tied-soft", "timit", "frames", "frames_right"),
        ("msgcnn", "timit", "syllables", "frames_right"),
        ("schmm", "phondat-words", "viterbi", "wer"),
        ("msnn", "phonebook", "syllables_all_words", "mean_over_lists"),
        ("msgcnn", "syllables", "syllables", "right_in_first"),
        ("tdnn", "syllables", "syllables", "right_in_first"),
    ],
)
def test_other_kinds_of_corpus(system, corpus, search, figure):
    assert figure in run(system, corpus)[search]


@pytest.mark.parametrize("system", ["hnn", "brnn", "rbf", "tied", "msgcnn"])
def test_the_papers_systems_take_an_encoders_features(system):
    run(system, "toy", system_settings(system) | {"features": "pretrained"})


def test_given_features_make_one_codebook_for_each_order_of_deltas():
    feats, sets = experiment.features("toy", "fbank"), {}
    for name in ("train", "dev", "test"):
        sets[name] = Path("theirs", name)
        sets[name].mkdir(parents=True)
        for file in ("feats.scp", "text", "utt2spk"):
            shutil.copy(feats / name / file, sets[name])
    corpus = {"kind": "kaldi", "lexicon": "toy.lexicon", "grammar": "loop", **sets}
    configure("corpora", "given", corpus)
    for system in ("schmm", "rbf-hidden", "msgcnn"):
        settings = system_settings(system) | {"features": None, "alignments": None}
        settings["model"]["priors"] = True  # else a network that has barely learnt hears silence
        run(system, "given", settings)
