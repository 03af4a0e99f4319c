import math
from itertools import product

import numpy as np
import pytest

from nnhmm.errors import InputError
from nnhmm.graph import grammar
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.labels import Labels
from nnhmm.graph.spelling import Spellings, spell
from nnhmm.graph.transcript import PhoneGrammar, choices
from nnhmm.io.kaldi.datadir import Mark
from nnhmm.io.text.lexicon import Dictionary, Pronunciation
from nnhmm.search.forward_backward import word_scores
from nnhmm.search.trellis import Trellis
from small import small_hmm

WORDS = ("<eps>", "ab", "abc", "b", "bee")
SPELLINGS = Spellings(
    {
        "ab": {(1, 2): 0.0},
        "abc": {(1, 2, 3): 0.0, (1, 3): 0.5},
        "b": {(2,): 0.0},
        "bee": {(2,): 0.0},
    },
    silence=4,
)


def language(fst, max_inputs):
    """(inputs, outputs, cost) of every path with few enough inputs."""

    def walk(state, inputs, outputs, cost):
        if fst.final_cost[state] < np.inf:
            yield inputs, outputs, cost + fst.final_cost[state]
        for arc in range(*fst.first_arc[state : state + 2]):
            more, word = (*inputs, fst.ilabel[arc]) if fst.ilabel[arc] else inputs, fst.olabel[arc]
            if len(more) <= max_inputs:
                said = (*outputs, word) if word else outputs
                yield from walk(fst.target[arc], more, said, cost + fst.cost[arc])

    return list(walk(fst.start, (), (), 0.0))


def random_spellings(seed):
    """Two phones make many shared prefixes, homophones and variants that start one another."""
    rng = np.random.default_rng(seed)
    sizes = {word: rng.integers(1, 4, rng.integers(1, 4)) for word in WORDS[1:]}
    of_word = {
        word: {tuple(rng.integers(1, 3, size).tolist()): rng.random() for size in own}
        for word, own in sizes.items()
    }
    return Spellings(of_word, silence=4 * (seed % 2))


@pytest.mark.parametrize("spellings", [SPELLINGS, *map(random_spellings, range(6))])
def test_spelling_keeps_each_sentence_once_at_its_cost(spellings):
    sentences = grammar.from_ngrams(
        grammar.estimate_bigram([["ab", "b"], ["abc"]], WORDS[1:]),
        {w: WORDS.index(w) for w in WORDS[1:]},
    )
    expected = []
    for _, words, cost in language(sentences, 3):
        slots = [spellings.of_word[WORDS[word]].items() for word in words]
        pause = [((), math.log(2)), ((4,), math.log(2))] if spellings.silence else [((), 0)]
        for parts in product(pause, *(s for slot in slots for s in (slot, pause))):
            if len(phones := sum((part[0] for part in parts), ())) <= 3:
                expected.append((phones, words, cost + sum(part[1] for part in parts)))
    found, expected = sorted(language(spell(sentences, WORDS, spellings), 3)), sorted(expected)
    assert [path[:2] for path in found] == [path[:2] for path in expected]
    assert [path[2] for path in found] == pytest.approx([path[2] for path in expected], abs=1e-4)


@pytest.mark.parametrize("size", [5, 150], ids=["listed", "backed-off"])
def test_an_estimated_bigram_sums_to_one_after_every_word(size):
    words = [f"w{n}" for n in range(size)]
    unigrams, bigrams = grammar.estimate_bigram([words[:3], words[1:4], words[:2]], words)
    for first in ("<s>", "w1", "w4"):
        logs = [
            bigrams.get((first, second), (unigrams[first,][1] + unigrams[second,][0],))[0]
            for second in (*words, "</s>")
        ]
        assert np.exp(logs).sum() == pytest.approx(1)


def test_a_trigram_graph_scores_sentences_as_backing_off_does():
    ngrams = [
        {("<s>",): (-228, -0.3), ("a",): (-1, -0.4), ("b",): (-1.5, -0.2), ("</s>",): (-2, 0)},
        {("<s>", "a"): (-0.5, -0.1), ("a", "b"): (-0.6, -0.7), ("b", "</s>"): (-0.9, 0)},
        {("<s>", "a", "b"): (-0.2, 0)},
    ]

    def log_prob(ngram):
        if ngram in ngrams[len(ngram) - 1]:
            return ngrams[len(ngram) - 1][ngram][0]
        return ngrams[len(ngram) - 2].get(ngram[:-1], (0, 0))[1] + log_prob(ngram[1:])

    paths = language(grammar.from_ngrams(ngrams, {"a": 1, "b": 2}), 3)
    for ids in (p for length in range(4) for p in product([1, 2], repeat=length)):
        words = ("<s>", *(" ab"[i] for i in ids), "</s>")
        expected = sum(log_prob(words[max(end - 3, 0) : end]) for end in range(2, len(words) + 1))
        assert min(cost for _, said, cost in paths if said == ids) == pytest.approx(-expected)


def test_clamped_paths_are_free_paths_once_each_at_the_same_cost():
    free = PhoneGrammar.bigram(("<eps>", "a", "b", "c", "sil"), [[1, 2, 3], [4, 2]])
    ambiguous = Spellings({"x": {(1,): 0, (1, 2): 0}, "y": {(2, 3): 0, (3,): 0}}, 4)
    clamped = language(free.clamp(choices(["x", "y"], ambiguous)), 7)
    spelt = {sum(parts, ()) for parts in product(*choices(["x", "y"], ambiguous))}
    assert sorted(phones for phones, _, _ in clamped) == sorted(spelt)
    costs = {phones: cost for phones, _, cost in language(free.fst, 5)}
    assert all(cost == pytest.approx(costs[p]) for p, _, cost in clamped if len(p) <= 5)


def test_full_forward_scores_of_isolated_words_equal_enumeration():
    hmm = small_hmm(4, min_states=1, max_states=1)
    graph = DecodingGraph.compile(hmm, SPELLINGS, "isolated")
    loglikes = np.random.default_rng(0).normal(size=(4, 4))
    expected = np.zeros(len(WORDS))
    for word, spellings in SPELLINGS.of_word.items():
        for before, (phones, cost), after in product([(), (4,)], spellings.items(), [(), (4,)]):
            chain = np.array(before + phones + after) - 1
            for lengths in product(range(1, 5), repeat=len(chain)):
                if sum(lengths) == 4:  # two choices of a pause, four words, four transitions
                    score = loglikes[range(4), np.repeat(chain, lengths)].sum() - cost
                    expected[WORDS.index(word)] += np.exp(score) / (4 * 4 * 16)
    found = word_scores(Trellis(graph.fst, hmm.transitions.pdf), loglikes, len(WORDS))
    np.testing.assert_allclose(np.exp(found), expected, rtol=1e-5)


def test_arpa_words_match_in_any_case_and_unknown_ones_are_counted(tmp_path, caplog):
    arpa = tmp_path / "lm.arpa"
    arpa.write_text("\\data\\\nngram 1=3\n\\1-grams:\n-1 AB\n-1 zebra\n-1 </s>\n\\end\\\n")
    graph = DecodingGraph.compile(small_hmm(4), SPELLINGS, str(arpa))
    assert {graph.words[word] for word in graph.fst.olabel if word} == {"ab"}
    assert "1 words have no pronunciation: zebra" in caplog.text


def test_a_phone_that_the_model_lacks_is_named():
    dictionary = Dictionary({"ox": [Pronunciation(("a", "x"))]}, ("a", "x"), (), None)
    with pytest.raises(InputError, match="'ox' has the phone 'x'"):
        Spellings.of(dictionary, small_hmm().phones)


def test_labels_carry_over_to_another_topology():
    three, one = small_hmm(2), small_hmm(2, min_states=1, max_states=1)
    ali = np.array([1, 1, 2, 4, 5, 6, 8, 10, 12], np.int32)
    labels = Labels.from_alignment(ali, three.transitions)
    assert three.frame_pdfs(labels).tolist() == [0, 0, 0, 1, 2, 2, 3, 4, 5]
    assert one.frame_pdfs(labels).tolist() == [0] * 6 + [1] * 3


def test_frames_take_the_mark_at_their_centre():
    marks = [Mark("a", 0, 0.03), Mark("b", 0.03, 0.031), Mark("c", 0.031, 0.04)]
    labels = Labels.from_marks(marks, {"a": 1, "b": 2, "c": 3}, 5)
    assert labels.frame_phones.tolist() == [1, 1, 3, 3, 3]


def test_a_flat_start_finds_pauses_but_not_in_a_weak_consonant():
    def pause_frames(energy):
        return (Labels.between_pauses([1, 2], 9, np.array(energy, float)).frame_phones == 9).sum()

    assert pause_frames([0] * 4 + [20] * 30 + [0] * 6) == 10
    assert pause_frames([15] * 20 + [20] * 30) == 20
    assert pause_frames([15] * 8 + [20] * 30) == 0
