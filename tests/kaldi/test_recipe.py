"""nnhmm inside a Kaldi recipe's directory."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import experiment
from kaldi_recipe import example, shell, snapshot, write_recipe
from nnhmm import Recogniser
from nnhmm.corpus.info import read_info
from nnhmm.decode.scores import ScoreDecoder
from nnhmm.errors import InputError
from nnhmm.features.store import FeatureSet
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.hmm import Hmm
from nnhmm.io.audio import read_audio
from nnhmm.io.kaldi.ali_dir import AlignmentDir
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.codecs import DOUBLE_MATRIX, INT_VECTOR, MATRIX
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.io.kaldi.transition_model import (
    TransitionModel,
    read_transition_model,
    write_transition_model,
)
from nnhmm.io.text.lexicon import read_dict_dir
from nnhmm.io.text.symbols import read_symbols
from nnhmm.workflow.plan import Plan

ALI, GRAPH = Path("exp/tri1_ali"), Path("exp/tri1/graph")
SETTINGS = {"kind": "kaldi", "train": "data/train", "test": "data/test", "lexicon": "data/lang"}
TIED = {"alignments": str(ALI), "graph": str(GRAPH)}
FRAMES = {"criterion": {"kind": "cross-entropy"}, "epochs": 1}
SMALL = {"model": {"kind": "mlp", "hidden": [16]}, "stages": {"frames": FRAMES}}


@pytest.fixture(autouse=True)
def work(tmp_path, shared, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recipe(tmp_path, shared, train=12, test=2)


def configure(folder, name, settings):
    Path("conf", folder).mkdir(exist_ok=True)
    Path("conf", folder, f"{name}.yaml").write_text(json.dumps(settings))


def prepare(**settings):
    configure("corpora", "mine", SETTINGS | settings)
    return experiment.prepare("mine")


def train(system, *options):
    feats = experiment.features("mine", None)
    inputs = "data/mine/dict", feats / "train", feats / "dev", "exp/x_mine"
    experiment.step("train", f"--system={json.dumps(system)}", *options, *inputs)
    return json.loads(Path("exp/x_mine/training.json").read_text())["epochs"]


def alignments():
    return {u: a for n in (1, 2) for u, a in read_table(ALI / f"ali.{n}.gz", INT_VECTOR)}


def only_features(shorter=0):
    """Replace the audio by features of 1 in three columns, with statistics that say 0.25."""
    lengths = {utt: len(ali) - shorter for utt, ali in alignments().items()}
    for name in ("train", "test"):
        folder = Path("data", name)
        utts = read_data_dir(folder)
        (folder / "wav.scp").unlink()
        with write_table(f"ark,scp:{name}.ark,{folder}/feats.scp", MATRIX) as write:
            for utt in utts:
                write(utt.id, np.ones((lengths.get(utt.id, 50), 3), np.float32))
        with write_table(f"ark,scp:{name}.cmvn,{folder}/cmvn.scp", DOUBLE_MATRIX) as write:
            for speaker in sorted({utt.speaker for utt in utts})[1:]:
                write(speaker, np.array([[1.0, 1, 1, 4], [1, 1, 1, 0]]))


def test_the_manuals_example(shared):
    write_recipe(Path(), shared, train=80, test=6)
    configure("systems", "mlp", {"model": {"hidden": [64]}})
    before = snapshot(Path())
    said = shell(example("From Kaldi to nnhmm"))
    assert float(said.splitlines()[-1].split()[1]) < 60
    after = snapshot(Path())
    assert before.items() <= after.items()
    added = {path.parts[: 1 if path.parts[0][0] == "." else 2] for path in after.keys() - before}
    assert added == {
        (".snakemake",),
        ("conf", "corpora"),
        ("data", "recipe"),
        ("exp", "mlp_recipe"),
    }
    exp = Path("exp/mlp_recipe")
    assert (ALI / "final.mdl").read_bytes().startswith((exp / "final.mdl").read_bytes())
    for name in ("HCLG.fst", "words.txt", "phones/align_lexicon.int"):
        assert (exp / "graph" / name).read_bytes() == (GRAPH / name).read_bytes()
    assert read_info(exp / "graph").graph == str(GRAPH)
    assert (exp / "decode_test/num_jobs").read_text() == "1\n"
    recogniser, audio = Recogniser(exp), read_audio(read_data_dir(Path("data/test"))[0].audio)
    timed = [word.text for word in recogniser.timed_words(audio)]
    assert timed and timed == recogniser.transcribe(audio).split()


@pytest.mark.parametrize("lexicon", ["data/lang", str(GRAPH), "data/local/dict"])
def test_every_form_of_lexicon_gives_the_same_dictionary(lexicon):
    ours, theirs = prepare(lexicon=lexicon) / "dict", Path("data/local/dict")
    for name in ("lexicon", "silence_phones", "nonsilence_phones", "optional_silence"):
        a, b = ((folder / f"{name}.txt").read_text().splitlines() for folder in (ours, theirs))
        assert sorted(map(str.split, a)) == sorted(map(str.split, b))


def test_sequence_training_on_tied_states():
    prepare(**TIED)
    cml = {
        "criterion": {"kind": "cml", "free_graph": "bigram"},
        "epochs": 2,
        "schedule": "constant",
    }
    epochs = train(SMALL | {"stages": {"cml": cml}}, f"--train-ali={ALI}", "--tied-states")
    assert 0 < epochs[1]["train"] < epochs[0]["train"]


def test_a_model_on_kaldis_tied_states_aligns_and_takes_new_words():
    prepare(**TIED)
    given = {"criterion": {"kind": "likelihood"}, "epochs": 1, "schedule": "constant"}
    model = {"model": {"kind": "gaussians"}, "stages": {"given": given}}
    train(model, f"--train-ali={ALI}", "--tied-states")
    experiment.step("align", "exp/x_mine", "data/mine/dict", "data/mine/feats/mfcc/train", "ark:a")
    kaldis, agree = AlignmentDir(ALI), []
    for utt, ali in read_table("ark:a", INT_VECTOR):
        kaldis.transitions.check_path(ali)
        agree += (kaldis.transitions.phone[ali] == kaldis.transitions.phone[kaldis[utt]]).tolist()
    assert np.mean(agree) > 0.8

    experiment.decode("x", "mine", model | {"decode": {"beam": 4, "lattice_beam": 0.1}})
    utt = read_data_dir(Path("data/mine/train"))[0]
    sentences = [" ".join(utt.words).lower(), "seven nineteen", "enter a yes no"]
    recogniser = Recogniser("exp/x_mine", words=sentences, grammar="isolated")
    assert recogniser.transcribe(read_audio(utt.audio)) == sentences[0].replace(" ", "_")


def test_an_utterance_without_a_path_or_without_features_has_a_line_in_hyp_txt():
    only_features()
    short, empty = (utt.id for utt in read_data_dir(Path("data/test")))
    with write_table("ark,scp:test.ark,data/test/feats.scp", MATRIX) as write:
        write(short, np.ones((1, 3), np.float32))
    prepare(**TIED)
    train(SMALL, f"--train-ali={ALI}", "--tied-states")
    experiment.decode("x", "mine", SMALL | {"decode": {"beam": 4, "lattice_beam": 0.1}})
    lines = Path("exp/x_mine/decode_test/hyp.txt").read_text().splitlines()
    assert [lines[0].split()[0], lines[1]] == [short, empty]


def test_alignments_alone_label_our_own_phones_and_a_dev_set_need_not_have_any():
    prepare(alignments=str(ALI), dev="data/test")
    (epoch,) = train(SMALL, f"--train-ali={ALI}", f"--dev-ali={ALI}")
    assert epoch["dev"] > 0
    assert Hmm.read(Path("exp/x_mine")).phones[1:] == read_dict_dir(Path("data/local/dict")).phones


def test_a_grammar_keeps_its_encoding_and_its_place_in_the_work_directory():
    with Path("data/local/dict/lexiconp.txt").open("a", encoding="gbk") as lexicon:
        lexicon.write("你好 1.0 N IY\n")
    arpa = "\\data\\\nngram 1=2\n\\1-grams:\n-0.3 你好\n-0.3 </s>\n\\end\\\n"
    Path("lm.arpa").write_text(arpa, encoding="gbk")
    grammar = str(Path("lm.arpa").absolute())
    data = prepare(lexicon="data/local/dict", grammar=grammar, encoding="gbk")
    assert read_info(data).grammar == "lm.arpa"
    train(SMALL)
    experiment.step("make_graph", "exp/x_mine", data, "graph")
    graph = DecodingGraph.read(Path("graph"))
    assert {graph.words[word] for word in graph.fst.olabel} == {"<eps>", "你好"}


def test_a_graph_alone_takes_the_alignments_beside_its_model():
    with pytest.raises(InputError, match=r"no exp/tri1/ali\.1\.gz .* set 'alignments'"):
        prepare(graph=str(GRAPH))
    shutil.copytree(ALI, GRAPH.parent, dirs_exist_ok=True)
    assert read_info(prepare(graph=str(GRAPH), lexicon=None)).alignments == "exp/tri1"


def test_tied_states_keep_utterances_with_unknown_words():
    text = Path("data/train/text")
    text.write_text(text.read_text().replace("\n", " XYLOPHONE\n"))
    counts = read_info(prepare(**TIED)).utterances
    assert counts["train"] + counts["dev"] == len(text.read_text().splitlines())


def test_given_features_are_normalised_by_the_users_statistics_where_there_are_any():
    only_features()
    prepare(**TIED)
    features = FeatureSet(experiment.features("mine", None) / "test")
    assert [features[utt][0].tolist() for utt in features] == [[0] * 9, [0.75] * 3 + [0] * 6]


def test_statistics_of_other_features():
    only_features()
    with write_table("ark,scp:test.cmvn,data/test/cmvn.scp", DOUBLE_MATRIX) as write:
        write(read_data_dir(Path("data/test"))[0].speaker, np.ones((2, 14)))
    prepare()
    with pytest.raises(InputError, match=r"cmvn\.scp: .*test\.cmvn.* 3 values a frame in feats"):
        experiment.features("mine", None)


@pytest.fixture
def plan():
    return Plan({}, prepared=lambda corpus: None)


def test_systems_fall_back_on_given_features(plan):
    only_features()
    prepare()
    for name in ("mfcc39", "bark"):
        configure("systems", name, SMALL | {"features": name})
        assert plan.feats_root(SimpleNamespace(system=name, corpus="mine")).endswith("/given")


def test_the_recipes_own_folders_are_refused_before_any_job(plan):
    configure("corpora", "train", SETTINGS)
    with pytest.raises(InputError, match="data/train holds files that nnhmm did not write"):
        plan.corpus_sources(SimpleNamespace(corpus="train"))
    ALI.rename("exp/mono_ali")
    with pytest.raises(InputError, match="exp/mono_ali holds files that nnhmm did not write"):
        plan.system(SimpleNamespace(system="mono", corpus="ali"))


def shifted_model(shared):
    """As many transition-ids and pdfs, but the ids of most states are those of their neighbour."""
    model = read_transition_model(ALI / "final.mdl")
    tuples = np.concatenate([model.tuples[:25], np.roll(model.tuples[25:], 7, axis=0)])
    write_transition_model(ALI / "final.mdl", TransitionModel.build(model.topology, tuples))


def mono_model(shared):
    shutil.copyfile(shared / "kaldi/mono/trans.mdl", ALI / "final.mdl")


def rewrite(path, old, new):
    return lambda _: Path(path).write_text(Path(path).read_text().replace(old, new))


def other_set(shared):
    shutil.copytree("data/test", "data/train", dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (mono_model, r"tri1_ali/ali\.1\.gz does not fit exp/tri1_ali/final\.mdl.* has 1 to"),
        (shifted_model, r"tri1_ali/ali\.1\.gz does not fit exp/tri1_ali/final\.mdl.*cannot follow"),
        (other_set, r"tri1_ali/ali\.1\.gz .* data/train/text"),
        (lambda _: only_features(3), r"tri1_ali/ali\.1\.gz and \d+ in data/train/feats\.scp"),
        (rewrite(GRAPH / "num_pdfs", "480", "481"), r"HCLG\.fst .* exp/tri1_ali/final\.mdl"),
        (rewrite(GRAPH / "words.txt", "ZERO 102\n", ""), r"HCLG\.fst .* 102, .*graph/words\.txt"),
        (rewrite(GRAPH / "phones.txt", "AH_", "AX_"), r"graph/phones\.txt and .*ali/phones\.txt"),
        (lambda _: (ALI / "ali.2.gz").unlink(), r"num_jobs says '2', but there is no ali\.2\.gz"),
    ],
)
def test_files_that_do_not_belong_together(spoil, message, shared):
    spoil(shared)
    with pytest.raises(InputError, match=message):
        prepare(**TIED)
    assert not Path("data/mine").exists()


@pytest.mark.parametrize(("spoil", "sign"), [(mono_model, "model only"), (shifted_model, "spell")])
def test_a_graph_of_another_model_is_told_by_its_arcs(spoil, sign, shared):
    spoil(shared)
    (GRAPH / "num_pdfs").unlink()
    with pytest.raises(InputError, match=rf"HCLG\.fst was not built for .*final\.mdl.*{sign}"):
        ScoreDecoder(ALI / "final.mdl", GRAPH)


def test_alignments_of_another_lexicon(shared):
    rewrite(ALI / "phones.txt", "IY_", "II_")(shared)
    with pytest.raises(InputError, match=r"ali/phones\.txt has the phone 'II_.', which data/lang"):
        prepare(alignments=str(ALI))


def test_alignments_of_other_audio():
    lines = Path("data/train/wav.scp").read_text().split()
    swapped = zip(lines[::2], np.roll(lines[1::2], 1), strict=True)
    Path("data/train/wav.scp").write_text("".join(f"{utt} {wav}\n" for utt, wav in swapped))
    prepare(**TIED)
    with pytest.raises(InputError, match=r"ali\.1\.gz and \d+ in data/mine/feats/.*/feats\.scp"):
        train(SMALL, f"--train-ali={ALI}", "--tied-states")


def test_the_manuals_examples_of_another_toolkits_scores(shared, capsys):
    utt, scores = next(read_table(shared / "kaldi/scores/loglikes.ark", MATRIX))
    np.save("loglikes.npy", scores.astype(np.float64))
    with write_table(Path("loglikes.ark"), MATRIX) as write:
        write(utt, scores)
    kaldis = dict(read_table(shared / "kaldi/decode/words.int", INT_VECTOR))[utt].tolist()
    shell(example("Scores from another toolkit"))
    assert Path("words.int").read_text().split() == [utt, *map(str, kaldis)]
    exec(example("Scores from another toolkit", "python"), {})
    assert capsys.readouterr().out.split() == [read_symbols(GRAPH / "words.txt")[w] for w in kaldis]


@pytest.mark.parametrize(("rate", "framed_at"), [(22050, 22050), (48000, 48000), (22050, 16000)])
def test_features_are_framed_at_the_rate_that_kaldi_aligned(rate, framed_at):
    """Each recording is the longest that has its alignment's number of frames."""
    lengths, lines = {utt: len(ali) for utt, ali in alignments().items()}, []
    for utt in read_data_dir(Path("data/train")):
        samples = framed_at * 25 // 1000 + framed_at // 100 * lengths[utt.id] - 1
        noise = np.random.default_rng(0).normal(
            0, 0.1, (samples - (rate != framed_at)) * rate // framed_at
        )
        soundfile.write(f"{utt.id}.wav", noise, rate)
        lines.append(f"{utt.id} {utt.id}.wav\n")
    Path("data/train/wav.scp").write_text("".join(lines))
    assert read_info(prepare(alignments=str(ALI))).sample_rate == framed_at
    frames = FeatureSet(experiment.features("mine", None) / "train").num_frames
    assert frames and frames.items() <= lengths.items()
