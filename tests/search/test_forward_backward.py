import numpy as np
import pytest

from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.search import forward_backward as exact
from nnhmm.search.forward_backward import align, forward_backward, word_scores
from nnhmm.search.trellis import Trellis
from toy_graphs import TID_TO_PDF, cases, graph_paths, random_case


def log_scores(paths):
    return np.array([-path.cost(scale=1.0) for path in paths])


@pytest.mark.parametrize("spread", [1.0, 400.0], ids=["probabilities", "logs"])
def test_total_and_occupancies_equal_the_sum_over_all_paths(spread):
    for fst, loglikes, _ in cases(150):
        loglikes = loglikes.astype(float) * spread
        paths = graph_paths(fst, loglikes)
        scores = log_scores(paths)
        total, expected = np.logaddexp.reduce(scores), np.zeros(loglikes.shape)
        for path, score in zip(paths, scores, strict=True):
            expected[range(len(loglikes)), TID_TO_PDF[list(path.tids)]] += np.exp(score - total)
        found = forward_backward(Trellis(fst, TID_TO_PDF), loglikes)
        assert found.log_total == pytest.approx(total, abs=1e-6)
        np.testing.assert_allclose(found.occupancies, expected, atol=1e-6)


def test_alignment_is_the_best_of_all_paths():
    for fst, loglikes, paths in cases(150):
        score, tids = align(Trellis(fst, TID_TO_PDF), loglikes)
        assert score == pytest.approx(log_scores(paths).max(), abs=1e-6)
        same = [path for path in paths if path.tids == tuple(tids)]
        assert log_scores(same).max() == pytest.approx(score, abs=1e-6)


@pytest.mark.parametrize("best_path", [False, True])
def test_word_scores_equal_enumeration(best_path):
    combine = np.maximum if best_path else np.logaddexp
    for fst, loglikes, paths in cases(150):
        expected = np.full(4, -np.inf)
        for path, score in zip(paths, log_scores(paths), strict=True):
            for word in path.words:
                expected[word] = combine(expected[word], score)
        found = word_scores(Trellis(fst, TID_TO_PDF), loglikes, 4, best_path=best_path)
        np.testing.assert_allclose(found, expected, atol=1e-6)


def test_no_path_gives_none():
    stuck = [case for case in map(random_case, range(60)) if not graph_paths(*case)]
    assert stuck
    for fst, loglikes in stuck:
        assert forward_backward(Trellis(fst, TID_TO_PDF), loglikes) is None
        assert align(Trellis(fst, TID_TO_PDF), loglikes) is None


def test_a_path_that_underflows_on_its_way_still_wins():
    """The second branch falls 1,000 behind, far past a double's range, and ends 1,000 ahead."""
    arcs = [(0, 1, 0, 0, 0), (0, 2, 0, 0, 0), (1, 1, 1, 0, 0), (2, 2, 2, 0, 0)]
    loglikes = np.zeros((300, 3), np.float32)
    loglikes[:100, 1], loglikes[100:, 0] = -10, -10
    found = forward_backward(Trellis(Fst.from_arcs(arcs, [np.inf, 0, 0]), TID_TO_PDF), loglikes)
    assert found.log_total == pytest.approx(-1000)
    np.testing.assert_allclose(found.occupancies[:, 1], 1)


def test_bad_input_is_refused(monkeypatch):
    trellis = Trellis(Fst.from_arcs([(0, 0, 1, 0, 0)], [0]), TID_TO_PDF)
    with pytest.raises(InputError, match="shape"):
        forward_backward(trellis, np.zeros((4, 2)))
    with pytest.raises(InputError, match="NaN"):
        forward_backward(trellis, np.full((4, 3), np.nan))
    with pytest.raises(InputError, match="cycle"):
        align(Trellis(Fst.from_arcs([(0, 0, 0, 0, 1)], [0]), TID_TO_PDF), np.zeros((4, 3)))
    monkeypatch.setattr(exact, "MAX_CELLS", 3)
    with pytest.raises(InputError, match="segments"):
        align(trellis, np.zeros((4, 3)))
