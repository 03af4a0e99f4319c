"""The graphs that an utterance is trained against, and the frame targets that they give."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from nnhmm.arrays import Floats, Ints
from nnhmm.examples.sets import Example
from nnhmm.graph.chain import chain_acceptor, phone_chain
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.graph.transcript import Choices, PhoneGrammar
from nnhmm.io.fst import Fst
from nnhmm.io.kaldi.codecs import Posterior
from nnhmm.search.forward_backward import Posteriors, align, fits, sum_paths
from nnhmm.search.trellis import Trellis

# All phones alike; their bigram; that bigram with no say in where an utterance ends; or only the
# pairs that training has.
FreeGraph = Literal["loop", "bigram", "chain", "pairs"]

# What a frame pays for straying from its label. It is finite, so that a phone shorter than its
# model borrows a frame from its neighbour rather than making the utterance impossible.
_STRAY_COST = 25.0
_MIN_POSTERIOR = 0.001


class Supervision:
    """The free graph of a set of HMMs, and its clamped graphs."""

    def __init__(self, hmm: Hmm, free_graph: FreeGraph = "loop", labels: Iterable[Labels] = ()):
        self.hmm = hmm
        if free_graph == "loop":
            self._grammar = PhoneGrammar.loop(hmm.phones)
        elif free_graph == "chain":
            self._grammar = PhoneGrammar(chain_acceptor(phone_chain(hmm.phones, labels)))
        elif free_graph == "bigram":
            self._grammar = PhoneGrammar.bigram(hmm.phones, (utt.phones for utt in labels))
        else:
            self._grammar = PhoneGrammar.pairs(utt.phones.tolist() for utt in labels)
        self.clamped = lru_cache(maxsize=8192)(self._clamped)

    @cached_property
    def free(self) -> Trellis:
        return self._trellis(self._grammar.fst)

    def within_labels(self, loglikes: Floats, labels: Labels) -> Floats:
        """The scores, with every column that contradicts a frame's phone all but ruled out."""
        strays = ~self.hmm.columns[labels.stepped(self.hmm.step).frame_phones]
        return np.where(strays, loglikes - _STRAY_COST, loglikes)

    def alignment(self, example: Example, loglikes: Floats) -> Ints | None:
        """The transition-ids of the best path through the transcript, if it has one."""
        trellis = self.clamped(example.transcript)
        best = fits(trellis, len(loglikes)) and align(trellis, self._marked(example, loglikes))
        return best[1] if best else None

    def posteriors(self, example: Example, loglikes: Floats) -> Posteriors | None:
        """The sum over all paths through the transcript, if it has one."""
        return sum_paths(self.clamped(example.transcript), self._marked(example, loglikes))

    def tid_posteriors(self, example: Example, loglikes: Floats) -> Posterior | None:
        """In Kaldi's form: a column's share goes to the first transition that reads it."""
        if (posteriors := self.posteriors(example, loglikes)) is None:
            return None
        tid_of = np.unique(self.hmm.transitions.pdf, return_index=True)[1][1:].tolist()
        frames: Posterior = [[] for _ in loglikes]
        for t, pdf in np.argwhere(posteriors.occupancies > _MIN_POSTERIOR).tolist():
            frames[t].append((tid_of[pdf], posteriors.occupancies[t, pdf]))
        return frames

    def _marked(self, example: Example, loglikes: Floats) -> Floats:
        return self.within_labels(loglikes, example.labels) if example.marked else loglikes

    def _clamped(self, transcript: Choices) -> Trellis:
        return self._trellis(self._grammar.clamp(transcript))

    def _trellis(self, phones: Fst) -> Trellis:
        return Trellis(self.hmm.expand(phones), self.hmm.transitions.pdf)
