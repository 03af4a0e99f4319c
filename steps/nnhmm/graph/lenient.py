"""The graph of a transcript that may be wrong: it can pass over words, and over speech."""

from collections.abc import Sequence

import numpy as np

from nnhmm.arrays import Ints
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.spelling import Spellings, spell
from nnhmm.io.fst import Fst

_OTHER_COST = 12.0  # to start a stretch of speech that the text lacks
# To pass over words: for the first and for each further one. If a long way were cheap, a path would
# pick from far ahead whatever words match best.
_NEAR_COSTS, _FAR_COSTS = (8.0, 1.5), (45.0, 0.005)
_PAUSE = " "  # no word has a space


def lenient_graph(
    hmm: Hmm, spellings: Spellings, words: Sequence[str], *, skips: bool, trust: float = 1.0
) -> Fst:
    """Words are numbered from 1. Its transition-ids have the columns of `lenient_columns`.

    A skip starts with a pause, so that the phones after it need only one context. That pause has
    the label after the last word's. `trust` multiplies the cost of each small fault of the text.
    """
    size = len(words) + 1
    arcs = [(i - 1, i, i, i, 0.0) for i in range(1, size)]
    near = trust * _NEAR_COSTS[0], _NEAR_COSTS[1]
    chains = {size: near, 2 * size: _FAR_COSTS} if skips and spellings.silence else {}
    for base, (first, further) in chains.items():
        for i in range(1, size):  # base + i has passed word i
            arcs += [(i - 1, base + i, size, size, first), (base + i, i, 0, 0, 0.0)]
            arcs += [(base + i - 1, base + i, 0, 0, further)] * (i > 1)
    sentence = Fst.from_arcs(arcs, np.where(np.arange(3 * size) == size - 1, 0.0, np.inf))
    own = dict(spellings.only(words).of_word)
    own[_PAUSE] = {(spellings.silence,): 0.0}
    phones = spell(sentence, ("<eps>", *words, _PAUSE), Spellings(own, spellings.silence))
    return _with_other_speech(hmm.expand(phones), hmm, spellings.silence, trust * _OTHER_COST)


def lenient_columns(hmm: Hmm) -> Ints:
    """By transition-id. Each has a twin, `num_tids` later, that reads one column more."""
    pdf = hmm.transitions.pdf
    return np.append(pdf, np.full(len(pdf) - 1, hmm.num_pdfs, pdf.dtype))


def _with_other_speech(fst: Fst, hmm: Hmm, silence: int, cost: float) -> Fst:
    """Each pause gets a twin for other speech, which a path may enter and leave at any frame."""
    arcs = np.column_stack([fst.source, fst.target, fst.ilabel, fst.olabel, fst.cost])
    pauses = arcs[(fst.ilabel > 0) & (hmm.transitions.phone[fst.ilabel] == silence)]
    states = np.unique(pauses[:, :2])
    twins = fst.num_states + np.arange(len(states))
    within = pauses + np.array([0, 0, hmm.transitions.num_tids, 0, 0])
    within[:, :2] = twins[np.searchsorted(states, pauses[:, :2])]
    into = np.column_stack([pauses[:, 0], within[:, 1:4], pauses[:, 4] + cost])
    back = np.column_stack([twins, states, np.zeros((len(states), 3))])
    final_cost = np.append(fst.final_cost, np.full(len(states), np.inf))
    return Fst.from_arcs(np.vstack([arcs, into, within, back]), final_cost, fst.start)
