"""A corpus's own trigram, from its preparation to an exported recogniser."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

from as_saved import put
from experiment import script, step
from nnhmm import Recogniser
from nnhmm.corpus.info import read_info
from nnhmm.errors import InputError
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.hmm import Hmm
from nnhmm.io.audio import Audio
from nnhmm.io.kaldi.step import write_step
from nnhmm.io.text.lexicon import read_dict_dir
from toy import RATE, say, write_toy
from trained import finish

OWN = {"kind": "auto", "root": "toy-recordings", "table": "toy.tsv", "lexicon": "letters"}
MORE = {"more_text": ["more.txt"], "graph_ngrams": 0}


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    """The toy words are said as they are spelt. Only test has "usa", and only more.txt "mus"."""
    work = tmp_path_factory.mktemp("work")
    write_toy(work, grammar="loop")
    with chdir(work):
        rows = Path("toy.tsv").read_text().splitlines()
        audio, _, *rest = rows[-1].split("\t")
        put(Path("toy.tsv"), "\n".join([*rows[:-1], "\t".join([audio, "usa ma", *rest])]))
        put(Path("more.txt"), "Mus, ma mi. Sum [coughs] mus! Mus us.\n")
        put(Path("conf/corpora/toy.yaml"), json.dumps(OWN | MORE))
    return work


@pytest.fixture(scope="module")
def experiment(work):
    return finish(work, "toy", "loop")


def prepared(work, name, **settings):
    with chdir(work):
        settings = OWN | settings
        script(f"local/{settings['kind']}.py", f"--settings={json.dumps(settings)}", f"data/{name}")
    return work / "data" / name


def spoken(monkeypatch, *words):
    monkeypatch.setattr("toy.LEXICON", {word: " ".join(word) for word in words})
    return Audio(32768 * say(words, np.random.default_rng(1)).astype(np.float32), RATE)


def test_only_the_new_kind_has_a_trigram_by_default(work):
    assert read_info(prepared(work, "auto")).grammar == "trigram"
    assert read_info(prepared(work, "table", kind="table")).grammar == "bigram"


def test_more_text_brings_words_but_test_does_not_and_training_stays(work, experiment):
    assert (work / "data/toy/lm/text").read_text() == "mus ma mi\nsum mus\nmus us\n"
    graph = DecodingGraph.read(experiment / "graph")
    assert graph.words[1:] == ("isa", "ma", "mi", "mus", "sum", "us")
    assert graph.searched.num_arcs < graph.grammar.num_arcs
    assert read_dict_dir(work / "data/toy/dict") == read_dict_dir(prepared(work, "plain") / "dict")
    figures = json.loads((experiment / "results.json").read_text())["grammar"]
    assert figures["test"] | {"perplexity": 0} == {
        "words": 29, "unknown": 1, "unknown_rate": 3.45, "perplexity": 0,
    }  # fmt: skip
    assert 4 < figures["dev"]["perplexity"] < 12  # five words at random, and the end


def test_other_words_in_dev_and_test_change_nothing_in_the_graph(work, experiment):
    rows = [row.split("\t") for row in (work / "toy.tsv").read_text().splitlines()]
    for row in rows[1:]:
        row[1] = row[1] if row[2] == "train" else "sis mam mus"
    put(work / "other.tsv", "\n".join(map("\t".join, rows)))
    data = prepared(work, "other", table="other.tsv", **MORE)
    step("make_graph", experiment, data, work / "graph")
    for name in ("G.fst", "HCLG.fst", "words.txt"):
        assert (work / "graph" / name).read_bytes() == (experiment / "graph" / name).read_bytes()


def test_all_words_of_the_users_lexicon_are_in_the_vocabulary(work):
    put(work / "wide.lexicon", (work / "toy.lexicon").read_text() + "sim s i m\n")
    words = read_dict_dir(prepared(work, "wide", lexicon="wide.lexicon") / "lm").lexicon
    assert "sim" in words and "usa" not in words


def test_a_text_that_quotes_the_test_set_is_pointed_out(work, caplog):
    caplog.set_level("INFO")
    put(work / "long.tsv", (work / "toy.tsv").read_text().replace("usa ma", "ma mi " * 4))
    put(work / "book.txt", "Us, " + "ma mi " * 4)
    prepared(work, "quoted", table="long.tsv", more_text="book.txt")
    assert "quotes 1 of the 10 utterances of test" in caplog.text


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"more_text": "absent.txt"}, "absent.txt is not a file"),
        ({"more_text": "empty.txt"}, "empty.txt has no words"),
        ({"more_text": "more.txt", "grammar": "loop"}, "for the grammar trigram"),
        ({"grammar": "more.txt", "lexicon": "toy.lexicon"}, "ARPA format"),
    ],
)
def test_bad_settings_stop_the_preparation(work, settings, message):
    put(work / "empty.txt", "...\n")
    with pytest.raises(InputError, match=message):
        prepared(work, "bad", **settings)


def test_a_word_of_the_text_is_heard_and_timed(experiment, monkeypatch):
    words = Recogniser(experiment).timed_words(spoken(monkeypatch, "isa", "mus", "mi"))
    assert [word.text for word in words] == ["isa", "mus", "mi"]


def test_an_export_compiles_its_grammar_once(experiment, tmp_path, monkeypatch):
    """The word that "sim" and "SIM2" both say follows from an n-gram that the search lacks."""
    text = (
        ["ma mi us"] * 30
        + ["isa sum ma"] * 30
        + [f"{word} sim" for word in ("us", "ma", "isa", "sum", "sim")]
        + ["mi SIM2 us"] * 2
    )
    step("make_lm", put(tmp_path / "text", "\n".join(text)), arpa := tmp_path / "lm.arpa")
    lexicon, folder = put(tmp_path / "lexicon", "SIM2 s i m\n"), tmp_path / "folder"
    step("export", f"--grammar={arpa}", f"--lexicon={lexicon}", experiment, folder)
    audio = spoken(monkeypatch, "mi", "sim", "us")
    expected = Recogniser(experiment, grammar=arpa, lexicon=lexicon).timed_words(audio)
    assert [word.text for word in expected] == ["mi", "SIM2", "us"]
    arpa.unlink()
    assert Recogniser(folder).timed_words(audio) == expected
    (folder / "graph/G.searched.fst").rename(tmp_path / "aside")
    assert Recogniser(folder).transcribe(audio) == "mi sim us"
    (tmp_path / "aside").rename(folder / "graph/G.searched.fst")

    words = put(tmp_path / "words", "SIM2\nma mi\n")  # over the export itself, which knows SIM2
    step("export", f"--words={words}", "--grammar=isolated", folder, folder)
    assert Recogniser(folder).nbest(spoken(monkeypatch, "sim"), 5) == ["SIM2", "ma_mi"]
    looping = Recogniser(folder, grammar="loop")
    assert looping.transcribe(spoken(monkeypatch, "ma", "mi", "sim")) == "ma_mi SIM2"
    assert not (folder / "graph/G.searched.fst").exists()


def test_a_failed_export_leaves_the_earlier_one(experiment, tmp_path):
    step("export", experiment, tmp_path)
    with pytest.raises(InputError, match="expected isolated, loop or an ARPA file"):
        step("export", "--grammar=trigram", experiment, tmp_path)
    Recogniser(tmp_path)


def test_an_export_has_the_models_tree_and_step_and_no_earlier_ones(experiment, tmp_path):
    stepped = shutil.copytree(experiment, tmp_path / "stepped")
    write_step(stepped, 3)
    for source, expected in ((stepped, 3), (experiment, 1)):
        step("export", source, tmp_path / "folder")
        hmm = Hmm.read(tmp_path / "folder")
        assert hmm.tree and hmm.step == expected
