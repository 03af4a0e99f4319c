"""Each phone's best path through a segment whose borders are known."""

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints, Longs
from nnhmm.graph import grammar
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.search.forward_backward import align, word_scores
from nnhmm.search.trellis import Trellis


class SegmentSearch:
    def __init__(self, hmm: Hmm) -> None:
        self.hmm = hmm
        phones = range(1, len(hmm.phones))
        self._any_phone = self._trellis(*phones)
        self._phone = {phone: self._trellis(phone) for phone in phones}

    def frames(self, labels: Labels) -> list[Longs]:
        """The frames of each segment. Those of a short one repeat until every model fits."""
        most_states = int(self.hmm.transitions.state.max()) + 1
        segments = np.split(np.arange(labels.lengths.sum()), np.cumsum(labels.lengths)[:-1])
        return [frames.repeat(-(-most_states // len(frames))) for frames in segments]

    def scores(self, loglikes: Floats) -> Doubles:
        """By phone id; -inf for <eps>."""
        return word_scores(self._any_phone, loglikes, len(self.hmm.phones), best_path=True)

    def path(self, phone: int, loglikes: Floats) -> tuple[float, Ints] | None:
        """The log score and the transition-ids of one phone."""
        return align(self._phone[phone], loglikes)

    def _trellis(self, *phones: int) -> Trellis:
        return Trellis(self.hmm.expand(grammar.isolated(phones)), self.hmm.transitions.pdf)
