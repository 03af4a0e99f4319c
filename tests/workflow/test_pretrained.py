"""hnn-pretrained from recordings to an export, with the smallest of Whisper's encoders."""

import json
import sys
from pathlib import Path

import pytest

from encoders import downloaded, write_encoder
from experiment import step
from nnhmm import Recogniser
from nnhmm.errors import InputError
from nnhmm.features.pretrained import weights
from runs import Run, configure, write_recipe

EXP, PINNED = "exp/hnn-pretrained_toy", "data/toy/feats/pretrained/pinned.json"


def test_the_whole_path(tmp_path, monkeypatch):
    commit = downloaded("openai/whisper-tiny").name
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")  # once there is a copy, no job needs the network
    monkeypatch.chdir(work := write_recipe(tmp_path, sizes=(20, 5, 5)))
    configure(work, "features", "pretrained", encoder={"name": "openai/whisper-tiny"})
    model = {"members": 1, "width": 32}
    configure(work, "systems", "hnn-pretrained", alignments="first", model=model)
    jobs = Run(work, f"{EXP}/wer", "--cores=1").finish().jobs  # or two start in any order
    assert jobs.count("fetch_encoder") == 1 and jobs[1] == "fetch_encoder"
    assert json.loads(Path(PINNED).read_text())["encoder"]["revision"] == commit
    assert json.loads(Path(PINNED).read_text())["encoder"]["layers"] == [1, 1, 2]  # for words
    assert json.loads(Path(EXP, "results.json").read_text())["test"]["viterbi"]["wer"] == 0

    step("make_report", EXP, "data/toy", "data/toy/feats/pretrained/test", "report.html")
    step("export", EXP, "exported")
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)  # the export has all
    recogniser = Recogniser("exported")
    assert [recogniser.transcribe(f"toy-recordings/test{n}.wav") for n in (0, 1)] == ["isa", "ma"]

    Path("toy-recordings/test0.txt").write_text("isa")
    step("annotate", "exported", "toy-recordings/test0.wav", "--output=grids")
    assert '"isa"' in Path("grids/test0.TextGrid").read_text()

    write_encoder(Path("exported/encoder"))
    weights._read.cache_clear()
    with pytest.raises(InputError, match="exported/encoder"):
        Recogniser("exported").transcribe("toy-recordings/test0.wav")


def test_a_folder_whose_weights_change_is_pinned_again(tmp_path):
    work = write_recipe(tmp_path, sizes=(5, 5, 5))
    configure(work, "features", "pretrained", encoder={"name": "mine"})
    write_encoder(work / "mine")
    Run(work, PINNED).finish()
    assert Run(work, PINNED, "--dry-run").finish().jobs == []
    write_encoder(work / "mine", seed=1)
    assert Run(work, PINNED, "--dry-run").finish().jobs == ["fetch_encoder"]
