import math
import re
import shutil
import subprocess
from collections import Counter
from itertools import product

import numpy as np
import pytest
from pytest import approx

from as_saved import put
from experiment import step
from nnhmm.errors import InputError
from nnhmm.graph.grammar import from_ngrams
from nnhmm.io.text.arpa import read_arpa
from nnhmm.language.ngrams import NgramModel
from nnhmm.language.ngrams.kneser_ney import estimate
from nnhmm.language.ngrams.matching import read_model
from nnhmm.language.ngrams.mixing import estimate_mixed, interpolate
from nnhmm.language.ngrams.pruning import prune
from nnhmm.lattice.backoff import BackoffGrammar
from nnhmm.score.perplexity import perplexity
from toy_text import log_prob, random_text, sentence_log_prob

WORDS = [f"w{n}" for n in range(12)]


def assert_normalised(model):
    words = [word for word in model.words if word != "<s>"]
    for history in [(), *(ngram for order in model.orders[:-1] for ngram in list(order)[::3])]:
        total = sum(math.exp(log_prob(model.orders, (*history, word))) for word in words)
        assert total == approx(1), history


def perplexity_of(model, text):
    ids = {word: n for n, word in enumerate(model.words[2:], 1)}
    sentences = [[ids.get(word, 0) for word in sentence] for sentence in text]
    return perplexity(BackoffGrammar(from_ngrams(model, ids)), sentences)


def textbook(text, vocabulary, order):
    """Equation 26 of Chen and Goodman, as a function of an n-gram."""
    marked = [("<s>", *sentence, "</s>") for sentence in text]
    seen = Counter(
        s[i : i + n] for s in marked for n in range(1, order + 1) for i in range(len(s) - n + 1)
    )
    before = Counter(ngram[1:] for ngram in seen)
    counts = {g: c if len(g) == order or g[0] == "<s>" else before[g] for g, c in seen.items()}
    del counts["<s>",]

    def probability(ngram):
        if not ngram:
            return 1 / (len(vocabulary) + 1)
        n = Counter(c for g, c in counts.items() if len(g) == len(ngram))
        y = n[1] / (n[1] + 2 * n[2])
        discount = [0, *(k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3))]
        discount = discount if min(discount[1:]) > 0 else [0, 0.5, 1, 1.5]  # as KenLM falls back
        after = [c for g, c in counts.items() if g[:-1] == ngram[:-1]]
        own, spared = counts.get(ngram, 0), sum(discount[min(c, 3)] for c in after)
        lower = probability(ngram[1:])
        return (own - discount[min(own, 3)] + spared * lower) / sum(after) if after else lower

    return probability


@pytest.mark.parametrize("order", [2, 3, 4])
def test_an_estimate_follows_the_textbook(order):
    text, words = random_text(0, 150, size=90), [f"w{n}" for n in range(95)]
    model, expected = estimate(text, words, order), textbook(text, words, order)
    for sentence in [*random_text(1, 8, size=95), *text[:4]]:
        marked = ("<s>", *sentence, "</s>")
        for ngram in (marked[:end][-order:] for end in range(2, len(marked) + 1)):
            assert math.exp(log_prob(model.orders, ngram)) == approx(expected(ngram))


@pytest.mark.parametrize(
    "text",
    [random_text(0), random_text(0, size=15), [["w1", "w2"]] * 50, [["w1"]], [[]]],
    ids=["plain", "unknown words", "one sentence", "one word", "no words"],
)
def test_any_text_gives_models_that_sum_to_one(text):
    model = estimate(text, WORDS)
    assert_normalised(model)
    assert_normalised(prune(model, model.size // 3))
    assert_normalised(estimate_mixed(text, random_text(1), WORDS))


@pytest.mark.skipif(not shutil.which("irstlm"), reason="needs IRSTLM")
def test_perplexity_is_that_which_irstlm_finds_in_our_file(tmp_path):
    def written(name, text):
        return put(tmp_path / name, "".join(f"<s> {' '.join(words)} </s>\n" for words in text))

    train, test = written("train", random_text(0, 300)), written("test", random_text(1))
    step("make_lm", train, tmp_path / "lm.arpa")
    command = ["irstlm", "compile-lm", tmp_path / "lm.arpa", f"--eval={test}"]
    theirs = re.search(r"PP=(\S+)", subprocess.run(command, capture_output=True, text=True).stdout)
    ours = perplexity_of(estimate(random_text(0, 300), WORDS), random_text(1))
    assert ours == approx(float(theirs[1]), abs=0.006)


def test_perplexity_passes_over_an_unknown_word_and_forgets_the_history():
    model = estimate(random_text(0), WORDS)
    ngrams = [("<s>", "w1"), ("w2",), ("w2", "w1"), ("w2", "w1", "</s>"), ("</s>",)]
    expected = math.exp(-np.mean([log_prob(model.orders, ngram) for ngram in ngrams]))
    assert perplexity_of(model, [["w1", "x", "w2", "w1"], ["x"]]) == approx(expected)


def test_pruning_takes_first_what_changes_the_model_least():
    """Against the relative entropy of the whole distribution, without each bigram in turn."""
    model = estimate(random_text(2, 25), WORDS, 2)
    unigrams, bigrams = map(dict, model.orders)
    words = [*WORDS, "</s>"]
    plain = np.exp([unigrams[word,][0] for word in words])

    def loss(bigram):
        history = bigram[0]
        old = np.exp([log_prob(model.orders, (history, word)) for word in words])
        listed = np.array([(history, w) in bigrams and (history, w) != bigram for w in words])
        new = np.where(listed, old, plain * old[~listed].sum() / plain[~listed].sum())
        return math.exp(unigrams[history.replace("<s>", "</s>"),][0]) * old @ np.log(old / new)

    pruned = prune(model, 20).orders[1]
    assert len(pruned) == 20
    assert min(map(loss, pruned)) >= max(map(loss, bigrams.keys() - pruned.keys())) - 1e-12


def test_interpolation_is_exact_for_listed_ngrams():
    first, second = (estimate(random_text(seed), WORDS) for seed in (0, 1))
    mixed = interpolate(first, second, 0.3)
    for ngram in {*first.orders[2], *second.orders[2]}:
        own, other = (math.exp(log_prob(model.orders, ngram)) for model in (first, second))
        assert math.exp(mixed.orders[2][ngram][0]) == approx(0.3 * own + 0.7 * other)


def test_other_text_counts_as_far_as_it_is_like_the_transcripts():
    transcripts, test, like = random_text(0, 30), random_text(1, 200), random_text(2, 1000)
    unlike = [[WORDS[11 - WORDS.index(word)] for word in sentence] for sentence in like]
    alone = perplexity_of(estimate(transcripts, WORDS), test)
    assert perplexity_of(estimate_mixed(transcripts, like, WORDS), test) < 0.9 * alone
    assert perplexity_of(estimate_mixed(transcripts, unlike, WORDS), test) < 1.05 * alone
    assert perplexity_of(estimate([*transcripts, *unlike], WORDS), test) > 1.5 * alone


def test_a_model_that_lacks_some_histories_keeps_its_probabilities():
    orders = [dict(order) for order in estimate(random_text(3, size=3), WORDS[:3], 4).orders]
    orders[1:3] = [dict(list(order.items())[::2]) for order in orders[1:3]]
    ids = {word: n for n, word in enumerate(WORDS[:3], 1)}
    grammar = BackoffGrammar(from_ngrams(NgramModel.of(orders), ids))
    for words in product(ids, repeat=4):
        cost = sum(grammar.costs([ids[word] for word in words]))
        assert cost == approx(-sentence_log_prob(orders, words), abs=1e-5)


def test_of_two_spellings_the_likelier_stands_for_the_lexicons_word(tmp_path):
    arpa = put(tmp_path / "lm", "\\data\\\n\\1-grams:\n-3 The\n-1 the\n-2 </S>\n\\end\\\n")
    unigrams = read_model(arpa, {"THE"}).orders[0]
    assert {word: logs[0] / math.log(10) for (word,), logs in unigrams.items()} == approx(
        {"THE": -1, "</s>": -2}
    )


def test_make_lm_prunes_and_never_overwrites_a_text(tmp_path):
    text = put(tmp_path / "text", "\n".join(map(" ".join, random_text(0))))
    for _ in range(2):
        step("make_lm", "--order=4", "--max-ngrams=30", text, tmp_path / "lm.gz")
    orders = read_arpa(tmp_path / "lm.gz")
    assert (len(orders), sum(map(len, orders[1:]))) == (4, 30)
    with pytest.raises(InputError, match="stays as it is"):
        step("make_lm", text, put(tmp_path / "more", "w1 w2"))
