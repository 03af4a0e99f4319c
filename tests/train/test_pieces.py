from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from nnhmm.graph.labels import Labels
from nnhmm.graph.spelling import Spellings
from nnhmm.graph.transcript import choices, ways_said
from nnhmm.train.pieces import cut

SPELLINGS = Spellings({"x": {(1, 2): 0.0, (1,): 0.0}, "y": {(3, 2, 3): 0.0}}, 4)


@given(st.integers(0, 1000), st.booleans())
def test_pieces_tile_the_utterance_and_each_says_its_transcript(seed, marked):
    rng = np.random.default_rng(seed)
    transcript = choices(rng.choice(["x", "y"], 20).tolist(), SPELLINGS)
    phones = sum((slot[rng.integers(len(slot))] for slot in transcript), ())
    labels = Labels.from_lengths(phones, rng.integers(1, 12, len(phones)))
    pieces = cut(((phones,),) if marked else transcript, labels, 80)
    assert (pieces[0].start, pieces[-1].end) == (0, labels.lengths.sum())
    assert all(a.end == b.start for a, b in pairwise(pieces))
    for start, end, own in pieces:
        assert end - start < 160
        assert ways_said(own, tuple(labels.at(np.arange(start, end)).phones.tolist()))
