"""An ARPA model in the words of a lexicon."""

import logging
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from nnhmm.errors import InputError
from nnhmm.io.text import some
from nnhmm.io.text.arpa import read_arpa
from nnhmm.language.ngrams import END, START, NgramModel

log = logging.getLogger(__name__)


def read_model(path: Path, vocabulary: Collection[str], encoding: str | None = None) -> NgramModel:
    """The n-grams of these words. One in another letter case counts, if only one can be meant."""
    orders = read_arpa(path, encoding=encoding)
    words, unigrams = list(orders[0].words), orders[0]
    unlisted = defaultdict(list)
    for word in {*vocabulary, START, END}.difference(words):
        unlisted[word.casefold()].append(word)
    for number in unigrams.ids[np.argsort(-unigrams.log_prob, kind="stable"), 0].tolist():
        word = words[number]  # of "the" and "The", the likelier stands for THE
        if word not in vocabulary and len(matches := unlisted.pop(word.casefold(), [])) == 1:
            words[number] = matches[0]
    listed = set(words) - {START, END}
    if listed.isdisjoint(vocabulary):
        raise InputError(f"{path}: none of its words is in the lexicon")
    if dropped := sorted(listed.difference(vocabulary, ("<unk>", "<UNK>"))):
        log.warning("%s: %d words have no pronunciation: %s", path, len(dropped), some(dropped))
    renamed = tuple(words)
    return NgramModel(replace(order, words=renamed) for order in orders).restricted(vocabulary)
