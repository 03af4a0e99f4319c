"""A Kaldi system's tied states: HMMs to train on them, and to decode with.

Training never sees Kaldi's tree. Each pdf is a "phone" of one state, and an utterance's transcript
is the pdfs of its alignment, so every criterion works as it does on time marks.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from nnhmm.errors import InputError
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.io.fst import Fst
from nnhmm.io.transition_model import HmmState, Topology, TransitionModel


def pdf_phones(num_pdfs: int) -> tuple[str, ...]:
    """The "phones" by id: pdf n is phone n + 1."""
    return ("<eps>", *(f"pdf{pdf}" for pdf in range(num_pdfs)))


def training_hmm(phones: Sequence[str], labels: Iterable[Labels]) -> Hmm:
    """One state for each of `pdf_phones`, with the durations and the bigram of the labels."""
    frames, runs = np.full(len(phones), 2.0), np.ones(len(phones))  # as if each had one more run
    pairs: Counter[tuple[int, int]] = Counter()
    for utterance in labels:
        frames += np.bincount(utterance.phones, utterance.lengths, len(phones))
        runs += np.bincount(utterance.phones, minlength=len(phones))
        pairs.update(pairwise(utterance.phones.tolist()))
    ids, leave = range(1, len(phones)), (runs / frames).tolist()
    topology: Topology = {
        p: (HmmState(0, 0, ((0, 1 - leave[p]), (1, leave[p]))), HmmState(-1, -1, ())) for p in ids
    }
    transitions = TransitionModel.build(topology, [(p, 0, p - 1, p - 1) for p in ids])
    return Hmm(tuple(phones), transitions, _with_bigram(transitions, runs[1:], pairs))


def _with_bigram(
    transitions: TransitionModel, runs: np.ndarray, pairs: Counter[tuple[int, int]]
) -> Fst:
    """The HMMs with a Witten-Bell bigram built in, to be composed with the free graph `loop`.

    A dense bigram of thousands of pdfs is too slow to sum over. Here phone p leaves either for
    state n + p, which chooses among the few phones seen after it, or for state 0, which chooses
    among all. The two ways add up to the interpolated probability.
    """
    n = len(runs)
    refund = -math.log(n)  # of what the loop charges for a phone
    seen, kinds = np.zeros(n + 1), np.zeros(n + 1)
    for (first, _), count in pairs.items():
        seen[first] += count
        kinds[first] += 1
    arcs = [(0, p, 0, p, refund + cost) for p, cost in enumerate(-np.log(runs / runs.sum()), 1)]
    arcs += [(n + p, q, 0, q, refund + math.log(seen[p] / c)) for (p, q), c in pairs.items()]
    for p in range(1, n + 1):
        stay, leave = 2 * p - 1, 2 * p  # transition-ids
        arcs.append((p, p, stay, 0, -transitions.log_probs[stay]))
        novel = kinds[p] / (kinds[p] + seen[p]) if seen[p] else 1.0
        for target, share in ((0, novel), (n + p, 1 - novel)):
            if share:
                arcs.append((p, target, leave, 0, -transitions.log_probs[leave] - math.log(share)))
    return Fst.from_arcs(sorted(arcs), [0.0] + [np.inf] * n + [0.0] * n)


def decoding_hmm(phones: Sequence[str], transitions: TransitionModel) -> Hmm:
    """Kaldi's phones and transitions. Only its tree can expand a phone, so H has no arcs."""
    return Hmm(tuple(phones), transitions, Fst.from_arcs([], [0.0]))


def refuse_tied(hmm: Hmm, cure: str) -> None:
    """For the stages that compile graphs."""
    if not hmm.can_expand:
        raise InputError(f"the model has Kaldi's tied states, whose graphs need its tree; {cure}")
