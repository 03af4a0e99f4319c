from collections import Counter
from contextlib import chdir

import pytest

from as_saved import put
from experiment import step, train
from nnhmm.errors import InputError
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.variants import read_counts, with_counts
from nnhmm.io.text.lexicon import Dictionary, Pronunciation, read_dict_dir
from toy import write_toy
from trained import finish

A, B = ("a",), ("b",)


def test_counts_add_to_the_lexicons_own_probabilities():
    ways = [Pronunciation(A), Pronunciation(B, 0.5)]
    dictionary = Dictionary({"seen": ways, "unseen": ways}, ("a", "b"), (), None)
    counts = Counter({("seen", A): 1, ("seen", B): 3, ("gone", A): 9})
    assert with_counts(dictionary, counts).lexicon == {
        "seen": [Pronunciation(A, round(2 / 3.5, 4)), Pronunciation(B)],
        "unseen": ways,
    }


def test_a_damaged_file_is_named(tmp_path):
    put(tmp_path / "pron_counts.txt", "many ma m a\n")
    with pytest.raises(InputError, match=r"pron_counts\.txt, line 1"):
        read_counts(tmp_path)


def test_training_counts_what_was_said_and_an_export_keeps_it(tmp_path):
    write_toy(tmp_path, grammar="loop")
    put(tmp_path / "toy.lexicon", (tmp_path / "toy.lexicon").read_text() + "ma m u\n")
    flat = finish(tmp_path, "toy", "loop")
    with chdir(tmp_path):
        put(tmp_path / "conf/systems/tiny.yaml", "{base: mono, model: {components: 1}}")
        taught = tmp_path / train("taught", "toy", {"base": "tiny", "alignments": "tiny"})
    said = (tmp_path / "data/toy/train/text").read_text().split().count("ma")
    assert read_counts(flat) == read_counts(taught) == {("ma", ("m", "a")): said}

    step("export", f"--words={put(tmp_path / 'words', 'MA')}", flat, tmp_path / "export")
    ways = read_dict_dir(tmp_path / "export/graph/dict").lexicon["MA"]
    assert [way.probability for way in ways] == pytest.approx([1, 1 / (said + 1)], rel=1e-3)

    learnt = DecodingGraph.read(flat / "graph").fst
    (flat / "pron_counts.txt").unlink()
    step("make_graph", flat, tmp_path / "data/toy", tmp_path / "plain")
    assert learnt.cost.max() > DecodingGraph.read(tmp_path / "plain").fst.cost.max()
