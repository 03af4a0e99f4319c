"""Kaldi's own programs, from the PATH, on what we write. Its shell scripts need KALDI_ROOT."""

import os
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import experiment
from kaldi_recipe import example, shell
from nnhmm.corpus.dictionary import phone_dictionary
from nnhmm.features.store import FeatureSet
from nnhmm.graph.hmm import Hmm
from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.codecs import INT_VECTOR, MATRIX, POSTERIOR
from nnhmm.io.kaldi.transition_model import HmmState, TransitionModel, write_transition_model
from nnhmm.io.text.lexicon import write_dict_dir
from nnhmm.lattice.command import COST
from nnhmm.system import system_settings
from toy import write_toy

KALDI = Path(os.environ.get("KALDI_ROOT", "")).absolute()
BUILT = [
    KALDI / "src" / name for name in ("bin", "featbin", "fstbin", "latbin", "../tools/openfst/bin")
]
EXP = "exp/mono_toy"
needs_scripts = pytest.mark.skipif(
    not (KALDI / "egs/wsj/s5").is_dir(), reason="KALDI_ROOT does not hold Kaldi's egs/wsj/s5"
)


def kaldi(commands):
    return shell(commands, [*BUILT, KALDI / "egs/wsj/s5/utils"])


def lines(path):
    return [line.split() for line in Path(path).read_text().splitlines()]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    if not (shutil.which("latgen-faster-mapped") or (BUILT[0] / "latgen-faster-mapped").exists()):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("Kaldi's programs are not on the PATH; .ci/run installs them")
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


@needs_scripts
def test_the_manuals_example():
    said = kaldi(example("From nnhmm to Kaldi").replace("an4", "toy"))
    ours, hypotheses = Path(EXP, "wer").read_text().strip(), lines(f"{EXP}/decode_test/hyp.txt")
    assert ours in said
    assert lines("kaldi.txt") == hypotheses
    assert Path(EXP, "decode_test/scoring_kaldi/best_wer").read_text().startswith(ours)
    timed = [(row[0], row[4]) for row in lines("words.ctm")]
    assert timed == [(utt, word) for utt, *words in hypotheses for word in words]


@pytest.fixture(scope="module", params=["tri", "left"])
def in_context(request, trained):
    """Triphones, and the phones of one step or more that hnn-deep has."""
    left = {"context": "left", "onset": True, "min_states": 1, "max_states": 1, "step": 3}
    topology = {"leaves": 1000} | (left if request.param == "left" else {})
    with chdir(trained):
        experiment.experiment(request.param, "toy", {"base": "tri", "topology": topology})
    return f"exp/{request.param}_toy"


def test_kaldi_finds_our_pdfs_in_our_tree(in_context):
    hmm, feats = Hmm.read(Path(in_context)), "data/toy/feats/mfcc39/train"
    assert hmm.num_pdfs > len(hmm.phones) * len(hmm.context.pdfs[0])  # the tree asks questions
    experiment.step("align", in_context, "data/toy/dict", feats, "ark:ours.ark")
    model = f"{in_context}/final.mdl"
    kaldi(
        f"ali-to-phones {model} ark:ours.ark ark:phones.ark\n"
        f"(seq {len(hmm.phones) - 1} | sed 's/.*/0 0 & &/'; echo 0) | fstcompile > L\n"
        f"compile-train-graphs {in_context}/tree {model} L ark:phones.ark ark:graphs.ark\n"
        f"nnhmm compute-scores {in_context} {feats} ark:- |"
        f" align-compiled-mapped --beam=1000 {model} ark:graphs.ark ark:- ark:kaldis.ark"
    )
    ours, kaldis = (
        np.concatenate([hmm.transitions.pdf[ali] for _, ali in read_table(name, INT_VECTOR)])
        for name in ("ark:ours.ark", "ark:kaldis.ark")
    )
    assert np.mean(ours == kaldis) > 0.99


@needs_scripts
def test_kaldi_builds_a_graph_from_our_tree(in_context):
    commands = example("A graph by Kaldi").replace("exp/tri_an4", in_context)
    kaldi(commands.replace("an4", "toy"))
    assert lines("kaldi.txt") == lines(f"{in_context}/decode_test/hyp.txt")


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


@needs_scripts
@pytest.mark.parametrize("folder", ["--no-feats data/toy/train", "data/toy/feats/mfcc39/train"])
def test_data_directories(folder):
    assert "Successfully validated" in kaldi(f"utils/validate_data_dir.sh {folder}")


@needs_scripts
def test_the_dictionary():
    assert "SUCCESS" in kaldi("utils/validate_dict_dir.pl data/toy/dict")


@needs_scripts
def test_the_dictionary_of_phone_recognition_makes_a_lang_directory():
    write_dict_dir(Path("phones/dict"), phone_dictionary(["aa", "iy", "sil"], ["sil"]))
    kaldi("utils/prepare_lang.sh --sil-prob 0 phones/dict sil phones/tmp phones/lang")
    assert Path("phones/lang/L.fst").stat().st_size


def test_kaldis_decoder_and_scorer_give_our_error_rate():
    kaldi(
        f"latgen-faster-mapped --acoustic-scale=0.1 {EXP}/final.mdl {EXP}/graph/HCLG.fst "
        f"ark:{EXP}/decode_test/loglikes.1.ark ark:/dev/null ark,t:kaldi.int"
    )
    words = {number: word for word, number in lines(f"{EXP}/graph/words.txt")}
    theirs = [[utt, *map(words.get, ids)] for utt, *ids in lines("kaldi.int")]
    assert theirs == lines(f"{EXP}/decode_test/hyp.txt")
    said = kaldi(f"compute-wer --text ark:data/toy/test/text ark:{EXP}/decode_test/hyp.txt")
    assert Path(EXP, "wer").read_text().strip() in said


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


def test_the_scales_of_the_lattice_tools_are_kaldis(shared):
    scales = "--acoustic-scale=0.02", "--lm-scale=0.5"
    lattices = f"ark:gunzip -c {shared}/kaldi/decode/lat.1.gz |"
    given = f"{' '.join(scales)} '{lattices}'"
    kaldi(
        f"lattice-to-post {given} ark:k.post; lattice-to-nbest --n=1 {given} ark:- | "
        "nbest-to-linear ark:- ark:/dev/null ark:/dev/null ark:k.graph ark:k.acoustic"
    )
    experiment.step("lattice_to_post", *scales, lattices, "ark:post")
    experiment.step("lattice_nbest", "--n=1", *scales, lattices, "", "ark:graph", "ark:acoustic")
    for name in ("graph", "acoustic"):
        ours, theirs = (dict(read_table(Path(file), COST)) for file in (name, f"k.{name}"))
        assert ours == pytest.approx(theirs, rel=1e-4)
    ours, theirs = (next(read_table(Path(file), POSTERIOR))[1] for file in ("post", "k.post"))
    assert [dict(frame) for frame in ours] == [pytest.approx(dict(f), abs=1e-3) for f in theirs]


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
