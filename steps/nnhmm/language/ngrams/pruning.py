"""Make an n-gram model smaller, by relative entropy (Stolcke, 1998)."""

from dataclasses import replace

import numpy as np

from nnhmm.arrays import Doubles
from nnhmm.language.ngrams import END, START, NgramModel


def prune(model: NgramModel, size: int) -> NgramModel:
    """All words, and the `size` longer n-grams that the model would miss most."""
    if model.size <= size:
        return model
    losses = _losses(model)
    for n in range(len(model.orders), 2, -1):  # an n-gram needs its history
        np.maximum.at(losses[n - 3], model.histories(n), losses[n - 2])
    keep = np.zeros(model.size, bool)
    keep[np.argsort(-np.concatenate(losses), kind="stable")[:size]] = True
    pruned = NgramModel(model.orders[:1])
    for order in model.orders[1:]:
        kept, keep = order.take(keep[: len(order)]), keep[len(order) :]
        pruned.append_normalised(replace(kept, backoff=np.zeros(len(kept))))
    return pruned


def _losses(model: NgramModel) -> list[Doubles]:
    """From bigrams on: by how much the entropy rises if an n-gram alone is left to backing off."""
    unigrams = model.orders[0]
    joint, word = np.exp(unigrams.log_prob), unigrams.ids[:, 0]  # of each history
    ends = joint[word == model.id_of(END)]
    joint[word == model.id_of(START)] = ends[0] if len(ends) else joint.max()
    losses = []
    for n, order in enumerate(model.orders[1:], 2):
        history = model.histories(n)
        here, below = (mass[history] for mass in model.left_over(n))
        own, lower = (
            np.exp(log_prob).clip(1e-99)
            for log_prob in (order.log_prob, model.log_probs(order.ids[:, 1:]))
        )
        backoff = (here + own) / (below + lower)
        change = own * np.log(own / (backoff * lower)) + here * np.log(here / (below * backoff))
        losses.append(joint[history] * change)
        joint = joint[history] * own
    return losses
