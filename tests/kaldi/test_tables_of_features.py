"""compute-scores and align on a table of finished features."""

from contextlib import chdir
from pathlib import Path

import pytest

import experiment
from nnhmm.errors import InputError
from nnhmm.features.store import FeatureSet
from nnhmm.io.kaldi.archive import write_table
from nnhmm.io.kaldi.codecs import MATRIX
from toy import write_toy

EXP, FEATS = "exp/tiny_toy", Path("data/toy/feats/mfcc/dev")
STAGE = {"criterion": {"kind": "likelihood"}, "epochs": 1, "schedule": "constant"}
COMMANDS = {
    "compute_scores": ([EXP], []),
    "align": ([EXP, "data/toy/dict"], [f"--text={FEATS}/text"]),
}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    work = tmp_path_factory.mktemp("tables")
    write_toy(work, sizes=(5, 3, 1))
    with chdir(work):
        system = {"alignments": None, "model": {"kind": "gaussians"}, "stages": {"one": STAGE}}
        experiment.train("tiny", "toy", system)
        with write_table(Path("finished.ark"), MATRIX) as write:
            for utt, feats in FeatureSet(FEATS).items():
                write(utt, feats)
    return work


@pytest.fixture(autouse=True)
def inside(trained, monkeypatch):
    monkeypatch.chdir(trained)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_piped_table_gives_what_the_directory_gives(name):
    inputs, options = COMMANDS[name]
    experiment.step(name, *inputs, FEATS, "ark:a")
    experiment.step(name, *options, *inputs, "ark,s,cs:cat finished.ark |", "ark:b")
    assert Path("a").read_bytes() == Path("b").read_bytes() != b""


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize(
    ("table", "message"),
    [(f"scp:{FEATS}/feats.scp", r"utterance dev.* 13\), .* 26 values"), ("ark:/dev/null", "no ")],
)
def test_raw_features_or_none_are_a_failure(name, table, message):
    inputs, options = COMMANDS[name]
    with pytest.raises(InputError, match=message):
        experiment.step(name, *options, *inputs, table, "ark:c")
    assert not Path("c").exists()
