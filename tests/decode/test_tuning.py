from types import SimpleNamespace

import numpy as np

from nnhmm.decode.tuning import tune
from nnhmm.decode.weights import Weights
from nnhmm.io.fst import Fst
from toy_graphs import decoder_for

WORDS = ("<eps>", "a", "b")
INFO = SimpleNamespace(grammar="loop", units="words", scoring_map={}, repeats=True)
# Two paths of equal scores: "a" costs 1.5 more than "a b".
ARCS = [(0, 1, 1, 1, 0), (1, 2, 1, 0, 1.5), (1, 2, 1, 2, 0)]


def tuned(reference):
    decoder = decoder_for(Fst.from_arcs(ARCS, [np.inf, np.inf, 0]))
    return tune([(decoder.lattice(np.zeros((2, 3), np.float32)), reference)], WORDS, INFO, 0.5)


def test_weights_that_do_well_already_are_kept():
    assert tuned(["a", "b"]) == Weights(0.5, 0.0)


def test_the_penalty_keeps_a_step_away_from_the_border_of_an_error():
    assert tuned(["a"]) == Weights(0.5, 3.0)  # 2 would do
