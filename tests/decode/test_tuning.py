from types import SimpleNamespace

import numpy as np

from nnhmm.decode.weights import Weights
from nnhmm.io.fst import Fst
from nnhmm.score.tuning import best_weights, climbed_weights, tune
from toy_graphs import decoder_for

WORDS = ("<eps>", "a", "b")
INFO = SimpleNamespace(grammar="loop", units="words", scoring_map={}, repeats=True)
# Two paths of equal scores: "a" costs 1.5 more than "a b".
ARCS = [(0, 1, 1, 1, 0), (1, 2, 1, 0, 1.5), (1, 2, 1, 2, 0)]


def tuned(*references):
    decoder = decoder_for(Fst.from_arcs(ARCS, [np.inf, np.inf, 0]))
    lattice = decoder.lattice(np.zeros((2, 3), np.float32))
    return tune([(lattice, words) for words in references], WORDS, INFO, Weights(0.5))


def test_weights_that_do_well_already_are_kept():
    assert tuned(["a", "b"]) == Weights(0.5, 0.0)


def test_the_penalty_keeps_a_step_away_from_the_border_of_an_error():
    assert tuned(*4 * [["a"]]) == Weights(0.5, 3.0)  # 2 would do


def test_a_gain_that_may_be_luck_is_not_taken():
    assert tuned(*5 * [["a"]], *4 * [["a", "b"]]) == Weights(0.5, 0.0)


def test_the_grid_widens_to_a_best_point_beyond_it():
    def errors(weights):
        return 9 * [
            round(abs(3 * np.log2(weights.acoustic_scale / 8)) + abs(weights.word_penalty + 7))
        ]

    best = best_weights(errors, Weights(0.5))
    assert (round(best.acoustic_scale, 6), best.word_penalty) == (8, -7)


def test_a_costly_search_walks_downhill_and_skips_a_penalty_it_lacks():
    asked = []

    def errors(weights):
        asked.append(weights)
        return 9 * [
            round(abs(3 * np.log2(weights.acoustic_scale / 2)) + abs(weights.word_penalty - 4))
        ]

    best = climbed_weights(errors, Weights(0.5), penalty=True)
    assert (round(best.acoustic_scale, 6), best.word_penalty) == (2, 4) and len(asked) < 25
    assert climbed_weights(errors, Weights(0.5), penalty=False).word_penalty == 0


def test_a_wider_margin_keeps_the_own_weights_against_a_small_gain():
    def errors(weights):  # three utterances gain one each: 1.7 standard errors
        return 3 * [int(weights.word_penalty < 1)]

    assert best_weights(errors, Weights(0.5), margin=1).word_penalty >= 1
    assert best_weights(errors, Weights(0.5), margin=2) == Weights(0.5)
