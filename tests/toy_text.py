"""Random text, and what a back-off model gives it by the plain recursion."""

import numpy as np


def random_text(seed, sentences=60, size=12):
    """Words w0, w1, ... by Zipf's law, each of which likes another successor."""
    rng, text = np.random.default_rng(seed), []
    for length in rng.integers(0, 7, sentences):
        ranks = rng.zipf(1.6, length)
        text.append([f"w{n}" for n in (ranks + 3 * np.roll(ranks, 1) * (ranks > 1)) % size])
    return text


def log_prob(orders, ngram):
    """Of the last word after the others."""
    ngram = tuple(ngram[-len(orders) :])
    if ngram in orders[len(ngram) - 1]:
        return orders[len(ngram) - 1][ngram][0]
    return orders[len(ngram) - 2].get(ngram[:-1], (0, 0))[1] + log_prob(orders, ngram[1:])


def sentence_log_prob(orders, words):
    marked = ("<s>", *words, "</s>")
    return sum(log_prob(orders, marked[:end]) for end in range(2, len(marked) + 1))
