"""Kaldi's own programs and scripts on what we write. KALDI_ROOT names a build."""

import os
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import experiment
from kaldi_recipe import example, shell
from nnhmm.features.store import FeatureSet
from nnhmm.io.archive import read_table
from nnhmm.io.codecs import INT_VECTOR, MATRIX
from nnhmm.io.transition_model import HmmState, TransitionModel, write_transition_model
from nnhmm.system import system_settings
from toy import write_toy

KALDI = Path(os.environ.get("KALDI_ROOT", "")).absolute()
pytestmark = pytest.mark.skipif(
    not os.environ.get("KALDI_ROOT"), reason="KALDI_ROOT does not name a build of Kaldi"
)
EXP = "exp/mono_toy"


def kaldi(commands):
    folders = [KALDI / "src" / name for name in ("bin", "featbin", "latbin")]
    return shell(commands, [*folders, KALDI / "egs/wsj/s5/utils"])


def lines(path):
    return [line.split() for line in Path(path).read_text().splitlines()]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    work = tmp_path_factory.mktemp("to-kaldi")
    write_toy(work, grammar="loop", sizes=(30, 3, 4))
    for name in ("steps", "utils"):
        (work / name).symlink_to(KALDI / "egs/wsj/s5" / name)
    (work / "path.sh").touch()
    with chdir(work):
        experiment.experiment("mono", "toy")
        for form in ("ali", "post"):
            experiment.alignments("mono", "toy", form)
    return work


@pytest.fixture(autouse=True)
def inside(trained, monkeypatch):
    monkeypatch.chdir(trained)


def test_the_manuals_example():
    said = kaldi(example("From nnhmm to Kaldi").replace("an4", "toy"))
    ours, hypotheses = Path(EXP, "wer").read_text().strip(), lines(f"{EXP}/decode_test/hyp.txt")
    assert ours in said
    assert lines("kaldi.txt") == hypotheses
    assert Path(EXP, "decode_test/scoring_kaldi/best_wer").read_text().startswith(ours)
    timed = [(row[0], row[4]) for row in lines("words.ctm")]
    assert timed == [(utt, word) for utt, *words in hypotheses for word in words]


def test_word_times_are_kaldis():
    inputs = f"{EXP}/final.mdl", f"{EXP}/graph", f"ark:{EXP}/decode_test/lat.1.gz"
    experiment.step("lattice_to_ctm", "--acoustic-scale=0.1", *inputs, "ours.ctm")
    said = kaldi(
        f"lattice-align-words-lexicon --reorder=false {EXP}/graph/phones/align_lexicon.int "
        f"{EXP}/final.mdl 'ark:gunzip -c {EXP}/decode_test/lat.1.gz |' ark:- | "
        "lattice-to-ctm-conf --acoustic-scale=0.1 ark:- -"
    )
    theirs = np.array([line.split()[2:4] for line in said.splitlines()], float)
    ours = np.array([row[2:4] for row in lines("ours.ctm")], float)
    np.testing.assert_allclose(ours, theirs, atol=0.011)


@pytest.mark.parametrize("folder", ["--no-feats data/toy/train", "data/toy/feats/mfcc39/train"])
def test_data_directories(folder):
    assert "Successfully validated" in kaldi(f"utils/validate_data_dir.sh {folder}")


def test_the_dictionary():
    assert "SUCCESS" in kaldi("utils/validate_dict_dir.pl data/toy/dict")


def test_features():
    folder = Path("data/toy/feats/mfcc39/test")
    kaldi(f"copy-feats scp:{folder}/feats.scp ark:copy.ark")
    assert Path("copy.ark").read_bytes() == (folder / "raw.1.ark").read_bytes()
    assert [utt for utt, _ in read_table(Path("copy.ark"), MATRIX)] == list(FeatureSet(folder))


@pytest.mark.parametrize(
    ("kind", "program"),
    [
        ("pdfs", f"ali-to-pdf {EXP}/final.mdl"),
        ("phones", f"ali-to-phones {EXP}/final.mdl"),
        ("phone-lengths", f"ali-to-phones --write-lengths {EXP}/final.mdl"),
        ("posteriors", "ali-to-post"),
    ],
)
def test_alignments(kind, program):
    ali = f"ark:gunzip -c {EXP}/ali_dev/ali.1.gz |"
    kaldi(f"{program} '{ali}' ark:theirs.ark")
    experiment.step("convert_ali", f"--to={kind}", f"{EXP}/final.mdl", ali, "ark:ours.ark")
    assert Path("ours.ark").read_bytes() == Path("theirs.ark").read_bytes() != b""


@pytest.mark.parametrize(
    "copy",
    [
        f"gunzip -c {EXP}/ali_dev/post.1.gz > ours; copy-post ark:ours ark:theirs",
        f"cp {EXP}/final.mdl ours; copy-transition-model --binary ours theirs",
    ],
)
def test_kaldis_copy_has_the_same_bytes(copy):
    kaldi(copy)
    assert Path("ours").read_bytes() == Path("theirs").read_bytes() != b""


def test_best_paths_of_our_lattices():
    lattices = f"ark:gunzip -c {EXP}/decode_test/lat.1.gz |"
    kaldi(f"lattice-best-path --acoustic-scale=0.1 '{lattices}' ark:k.words ark:k.ali")
    experiment.step("lattice_best_path", "--acoustic-scale=0.1", lattices, "ark:words", "ark:ali")
    assert len(dict(read_table(Path("ali"), INT_VECTOR))) == 4
    for name in ("words", "ali"):
        assert Path(name).read_bytes() == Path(f"k.{name}").read_bytes()


@pytest.mark.parametrize("name", ["hnn-trans1", "hnn-mixed"])
def test_a_model_with_a_pdf_for_each_arc(name):
    settings, exp = system_settings(name), f"exp/{name}_toy"
    settings["stages"] = {"frames": settings["stages"]["frames"]}
    experiment.train(name, "toy", settings)
    experiment.step("make_graph", exp, "data/toy", f"{exp}/graph")
    experiment.step("compute_scores", exp, "data/toy/feats/mfcc/test", "ark:scores")
    inputs = ["--acoustic-scale=1", "--lattice-beam=1", f"{exp}/final.mdl", f"{exp}/graph/HCLG.fst"]
    experiment.step("decode", *inputs, "ark:scores", "ark:lat", "ark:words", "ark:ali")
    experiment.step("convert_ali", f"{exp}/final.mdl", "ark:ali", "ark:pdfs")
    kaldi(
        f"latgen-faster-mapped {' '.join(inputs)} ark:scores ark:k.lat ark:k.words; "
        f"ali-to-pdf {exp}/final.mdl ark:ali ark:k.pdfs; "
        "lattice-best-path ark:lat ark:k.best"
    )
    for ours, theirs in (("words", "k.words"), ("words", "k.best"), ("pdfs", "k.pdfs")):
        assert Path(ours).read_bytes() == Path(theirs).read_bytes() != b""


def test_a_model_whose_self_loops_have_pdfs_of_their_own():
    hmm = (HmmState(0, 1, ((0, 0.5), (1, 0.5))), HmmState(-1, -1, ()))
    model = TransitionModel.build({1: hmm, 2: hmm}, [(1, 0, 0, 1), (2, 0, 2, 3)])
    write_transition_model(Path("ours"), model)
    said = kaldi(
        "copy-transition-model --binary ours theirs; echo u 1 2 3 4 | ali-to-pdf ours ark:- ark,t:-"
    )
    assert Path("theirs").read_bytes() == Path("ours").read_bytes()
    assert said.split() == ["u", "1", "0", "3", "2"]
