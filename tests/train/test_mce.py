from itertools import combinations, product

import numpy as np
import pytest

from nnhmm.train.criteria.mce import smoothed_error
from small import small_criterion, small_example, small_hmm, small_model

RBF = {"kind": "rbf", "codebooks": [4]}


def cost(right, rivals, eta, gamma):
    """Equations 7 and 8 as printed."""
    distance = -right + np.log(np.mean(np.exp(eta * np.array(rivals))) ** (1 / eta))
    return 1 / (1 + np.exp(-gamma * distance))


def best_path(loglikes, pdfs):
    """By trying every way to share the frames among a chain of states."""
    cuts = combinations(range(1, len(loglikes)), len(pdfs) - 1)
    paths = (np.repeat(pdfs, np.diff([0, *cut, len(loglikes)])) for cut in cuts)
    return max(loglikes[np.arange(len(loglikes)), path].sum() for path in paths)


def measured(example, states, **settings):
    model = small_model(RBF, small_hmm(min_states=states, max_states=states), [example])
    criterion, batch = small_criterion({"kind": "mce", **settings}, model, [example])
    return criterion.measure(batch).total, model.loglikes(example.feats)


def test_segments_against_every_path_of_every_phone():
    example = small_example([2, 1], 10, 3, np.random.default_rng(0))
    total, loglikes = measured(example, 2, eta=2, slope=3)
    expected = 0.0
    for right, piece in zip([1, 0], np.split(loglikes, 2), strict=True):
        scores = [best_path(piece, pdfs) for pdfs in ([0, 1], [2, 3], [4, 5])]
        expected += cost(scores.pop(right), scores, 2, 3 / 5)
    assert total == pytest.approx(expected, rel=1e-5)


def test_a_sentence_against_every_other_phone_string():
    example = small_example([2, 1], 4, 3, np.random.default_rng(0))
    total, loglikes = measured(example, 1, over="sentences", rivals=4, beam=20)
    strings = [s for length in range(1, 5) for s in product(range(3), repeat=length)]
    scores = {s: best_path(loglikes, s) - len(s) * np.log(3) for s in strings}
    right = scores.pop((1, 0))
    assert total == pytest.approx(cost(right, sorted(scores.values())[-4:], 1, 1 / 4), rel=1e-5)


def test_a_segment_shorter_than_its_model_still_teaches():
    example = small_example([2, 1], 2, 3, np.random.default_rng(0))
    total, loglikes = measured(example, 3)
    scores = loglikes.reshape(2, 3, 3).sum(axis=2)  # the one frame passes through all three states
    expected = cost(scores[0, 1], scores[0, ::2], 1, 1 / 3) + cost(
        scores[1, 0], scores[1, 1:], 1, 1 / 3
    )
    assert total == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("lead", "expected"), [(1e6, 0), (-1e6, 1)])
def test_a_secure_decision_has_no_gradient(lead, expected):
    error, slopes = smoothed_error(np.array([lead, 0, -5]), 1.0, 1.0)
    assert error == expected and not slopes.any()
