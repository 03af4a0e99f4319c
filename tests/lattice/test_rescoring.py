"""Rescored lattices against a direct sum over the n-grams of each path."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from experiment import step
from nnhmm.decode.scores import ScoreDecoder
from nnhmm.errors import InputError
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.grammar import from_ngrams
from nnhmm.graph.spelling import Spellings
from nnhmm.io.fst import Fst
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.lattice import LATTICE
from nnhmm.io.text.arpa import write_arpa
from nnhmm.language.ngrams import NgramModel
from nnhmm.language.ngrams.kneser_ney import estimate
from nnhmm.lattice.backoff import BackoffGrammar
from nnhmm.lattice.rescoring import Rescorer
from small import small_hmm
from toy_graphs import ROUNDING, cases, decoder_for, lattice_paths
from toy_text import random_text, sentence_log_prob

WORDS = ("<eps>", "w0", "w1", "w2")
IDS = {word: number for number, word in enumerate(WORDS) if number}
SPELLINGS = Spellings({"w0": {(1,): 0.0}, "w1": {(2,): 0.0}, "w2": {(1, 2): 0.0}}, silence=0)
SCORES = np.random.default_rng(0).normal(size=(6, 2)).astype(np.float32)
WIDE = {"beam": 1e3, "lattice_beam": 1e3, "acoustic_scale": 1.0}


@cache
def model(seed, order):
    """With random back-off weights, so that backing off often beats a listed n-gram."""
    rng, orders = np.random.default_rng(seed), estimate(random_text(seed, 20, 3), IDS, order).orders
    lower = (replace(order, backoff=rng.normal(size=len(order))) for order in orders[:-1])
    return NgramModel([*lower, orders[-1]])


def direct(model, ids):
    return -sentence_log_prob(model.orders, [WORDS[i] for i in ids])


def graph_of(folder, kind, **options):
    """A model and its graph in one folder, and their decoder."""
    hmm = small_hmm(2, min_states=1, max_states=1)
    hmm.write(folder)
    DecodingGraph.compile(hmm, SPELLINGS, kind, **options).write(folder, hmm, SPELLINGS)
    return ScoreDecoder(folder / "final.mdl", folder, **WIDE)


def assert_costs(lattice, model, folder):
    """A word loop's lattice has all but the grammar's costs, and every sentence that fits."""
    loop = lattice_paths(graph_of(folder / "loop", "loop").lattice(SCORES))
    expected = {
        p.words: p.cost(1) - len(p.words) * np.log(3) + direct(model, p.words) for p in loop
    }
    found = lattice_paths(lattice)
    assert len(found) == len(expected) > 100
    assert {path.words: path.cost(1) for path in found} == approx(expected, abs=ROUNDING)
    return expected


@pytest.mark.parametrize("order", [1, 2, 4])
def test_each_path_gains_the_cost_of_its_words_and_keeps_the_rest(order):
    rescorer = Rescorer([(BackoffGrammar(from_ngrams(model(0, order), IDS)), 0.5)])
    for seed, (fst, loglikes, _) in enumerate(cases(30)):
        lattice = decoder_for(fst, determinize_lattice=bool(seed % 2)).lattice(loglikes)
        old, new = (sorted(lattice_paths(one)) for one in (lattice, rescorer(lattice)))
        assert [path[:2] for path in new] == [path[:2] for path in old]
        expected = [path.cost() + 0.5 * direct(model(0, order), path.words) for path in old]
        assert [path.cost() for path in new] == approx(expected, abs=ROUNDING)


@pytest.mark.parametrize("max_ngrams", [0, 25, 1000])
def test_a_graphs_lattices_get_the_whole_model_however_it_was_pruned(tmp_path, max_ngrams):
    decoder = graph_of(tmp_path, model(1, 4), max_ngrams=max_ngrams)
    expected = assert_costs(decoder.lattice(SCORES), model(1, 4), tmp_path)
    assert decoder.words(SCORES) == [WORDS[i] for i in min(expected, key=expected.get)]
    assert (DecodingGraph.read(tmp_path).searched.num_arcs < 50) == (max_ngrams < 1000)
    graph_of(tmp_path, "loop")
    assert DecodingGraph.read(tmp_path).searched is None


@pytest.mark.parametrize("first", ["loop", "bigram", model(1, 3)], ids=["loop", "bigram", "pruned"])
def test_the_command_puts_one_model_in_the_place_of_another(tmp_path, first):
    tables = [f"ark:{tmp_path}/lat.{n}.gz" for n in range(4)]
    with write_table(tables[0], LATTICE) as write:
        write("utt", graph_of(tmp_path, first, max_ngrams=16).lattice(SCORES))
    write_arpa(arpa := tmp_path / "lm.arpa", model(2, 3).orders)
    step("lattice_lmrescore", f"--graph={tmp_path}", tables[0], arpa, tables[1])
    assert_costs(dict(read_table(tables[1], LATTICE))["utt"], model(2, 3), tmp_path)
    if isinstance(first, str):  # in Kaldi's two steps
        step("lattice_lmrescore", "--lm-scale=-1", tables[0], tmp_path / "G.fst", tables[2])
        with pytest.raises(InputError, match="needs the lattices' words"):
            step("lattice_lmrescore", tables[2], arpa, tables[3])
        words = f"--word-symbol-table={tmp_path}/words.txt"
        step("lattice_lmrescore", words, tables[2], arpa, tables[3])
        assert_costs(dict(read_table(tables[3], LATTICE))["utt"], model(2, 3), tmp_path)


def test_paths_with_a_word_that_the_model_lacks_are_dropped(tmp_path):
    lattice = graph_of(tmp_path, "loop").lattice(SCORES)

    def rescored(ids):
        return Rescorer([(BackoffGrammar(from_ngrams(model(0, 3), ids)), 1.0)])(lattice)

    kept = {path.words for path in lattice_paths(rescored({"w0": 1, "w1": 2}))}
    assert kept == {path.words for path in lattice_paths(lattice) if 3 not in path.words}
    assert rescored({"w0": 7}) is None


def test_sentences_without_a_lattice_change_places():
    whole = from_ngrams(model(0, 3), IDS)
    rescorer = Rescorer.of(whole, from_ngrams(model(0, 1), IDS))
    sentences = [(words, -direct(model(0, 1), words)) for words in [(1, 1), (2, 3, 1), (), (3,)]]
    expected = sorted(((w, -direct(model(0, 3), w)) for w, _ in sentences), key=lambda s: -s[1])
    assert rescorer.ranked(sentences) == [(w, approx(score, abs=1e-4)) for w, score in expected]


@pytest.mark.parametrize(
    "arcs", [[(0, 0, 1, 1, 0), (0, 1, 1, 1, 0)], [(0, 1, 0, 0, 0), (1, 0, 0, 0, 0)]]
)
def test_an_fst_that_is_no_ngram_model_is_refused(arcs):
    with pytest.raises(InputError, match="not an n-gram model"):
        BackoffGrammar(Fst.from_arcs(arcs, [0, 0]))
