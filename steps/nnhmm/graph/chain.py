"""The phone bigram as a Markov chain, which may stop after any phone."""

from collections.abc import Iterable, Sequence

import numpy as np

from nnhmm.arrays import Doubles
from nnhmm.graph import grammar
from nnhmm.graph.labels import Labels
from nnhmm.io.fst import Fst


def phone_chain(phones: Sequence[str], labels: Iterable[Labels]) -> Doubles:
    """P(column | row), by phone id. Row 0 is the start, and column 0 holds zeros."""
    sentences = ([phones[phone] for phone in utt.phones] for utt in labels)
    pairs = grammar.estimate_bigram(sentences, phones[1:], dense=True)[1]
    histories = (grammar.START, *phones[1:])
    chain = np.zeros((len(phones), len(phones)))
    chain[:, 1:] = np.exp([[pairs[p, q][0] for q in phones[1:]] for p in histories])
    return chain / chain.sum(axis=1, keepdims=True)


def chain_acceptor(chain: Doubles) -> Fst:
    """A state for each row, and all of them final."""
    arcs = [(p, q, q, q, -np.log(chain[p, q])) for p, q in np.argwhere(chain).tolist()]
    return Fst.from_arcs(arcs, np.zeros(len(chain)))
