"""One model from the transcripts and other text, which may be far longer and of another kind."""

import logging
from collections.abc import Collection, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nnhmm.io.text.arpa import Order
from nnhmm.language.ngrams import START, NgramModel
from nnhmm.language.ngrams.kneser_ney import Sentences, as_ids, estimate

log = logging.getLogger(__name__)

_FOLDS = 5
_EM_STEPS = 50


def estimate_mixed(
    transcripts: Sequence[Sequence[str]], text: Sentences, vocabulary: Collection[str]
) -> NgramModel:
    """A trigram of each, interpolated with the weight that best predicts held-out transcripts."""
    other = estimate(text, vocabulary)
    pairs = []
    for fold in range(_FOLDS):  # in runs, for neighbours share their speaker and their subject
        start, end = (len(transcripts) * part // _FOLDS for part in (fold, fold + 1))
        own = estimate([*transcripts[:start], *transcripts[end:]], vocabulary)
        ids = as_ids([(), *transcripts[start:end], ()], own.words)
        trigrams = sliding_window_view(ids[ids >= 0], 3)[:-1]
        trigrams = trigrams[trigrams[:, -1] != own.id_of(START)]
        pairs.append(np.exp([model.log_probs(trigrams) for model in (own, other)]))
    (first, second), weight = np.hstack(pairs), 0.5
    for _ in range(_EM_STEPS):
        weight = float(np.mean(weight * first / (weight * first + (1 - weight) * second)))
    log.info("the transcripts weigh %.2f in the trigram, and the other text the rest", weight)
    return interpolate(estimate(transcripts, vocabulary), other, weight)


def interpolate(first: NgramModel, second: NgramModel, weight: float) -> NgramModel:
    """Of two models of the same words and order. It is exact for the n-grams that either lists."""
    mixed = NgramModel([])
    for own, other in zip(first.orders, second.orders, strict=True):
        ids = np.vstack((own.ids[second.find(own.ids) < 0], other.ids))
        mass = weight * np.exp(first.log_probs(ids)) + (1 - weight) * np.exp(second.log_probs(ids))
        with np.errstate(divide="ignore"):  # <s>
            order = Order(first.words, ids, np.log(mass), np.zeros(len(ids)))
        mixed.append_normalised(order.sorted())
    return mixed
