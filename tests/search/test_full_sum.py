import numpy as np
import pytest
from pytest import approx

from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.search import full_sum
from nnhmm.search.full_sum import full_sum_nbest
from nnhmm.search.graph import SearchGraph
from toy_graphs import ROUNDING, SCALE, TID_TO_PDF, by_words, cases, speech, word_loop


def search(fst, loglikes, **options):
    options = {"n": 3000, "beam": np.inf, "acoustic_scale": SCALE, **options}
    return full_sum_nbest(SearchGraph(fst, TID_TO_PDF), loglikes, **options)


def exact_sums(paths, penalty=0.0):
    return {
        words: np.logaddexp.reduce([-path.cost(SCALE, penalty) for path in group])
        for words, group in by_words(paths).items()
    }


@pytest.mark.parametrize("penalty", [0.0, -0.8])
def test_scores_equal_enumeration(penalty):
    for fst, loglikes, paths in cases(250):
        found = search(fst, loglikes, word_penalty=penalty)
        assert dict(found) == approx(exact_sums(paths, penalty), abs=1e-5)
        assert (np.diff([score for _, score in found]) < ROUNDING).all()


def test_few_hypotheses_give_lower_bounds():
    for fst, loglikes, paths in cases(150):
        found, exact = search(fst, loglikes, n=2), exact_sums(paths)
        assert len(found) == min(2, len(exact))
        assert all(score < exact[words] + 1e-5 for words, score in found)


def test_many_paths_outweigh_the_single_best():
    arcs = [(0, 1, 1, 1, 1.0), (0, 1, 1, 2, 1.5), (0, 1, 4, 2, 1.5)]
    found = search(Fst.from_arcs(arcs, [np.inf, 0]), speech([0]), n=1)
    assert found == [((2,), approx(np.log(2) - 1.5))]


def test_beam_drops_a_path_that_starts_badly():
    arcs = [(0, 1, 1, 1, 0), (0, 2, 1, 2, 3), (1, 3, 1, 0, 9), (2, 3, 1, 0, 0)]
    fst = Fst.from_arcs(arcs, [np.inf] * 3 + [0])
    assert [search(fst, speech([0, 0]), beam=beam)[0][0] for beam in (2, 4)] == [(1,), (2,)]


def test_too_many_active_states_narrow_the_beam():
    arcs = [(0, 1, 1, 1, 0), (0, 2, 1, 2, 3), (1, 1, 1, 0, 0), (2, 2, 1, 0, 0)]
    fst, loglikes = Fst.from_arcs(arcs, [np.inf, 9, 0]), speech([0] * 30)
    assert [search(fst, loglikes, beam=5, max_active=m)[0][0] for m in (1, 2)] == [(1,), (2,)]


@pytest.mark.parametrize("n", [1, 2, 10])
@pytest.mark.parametrize("order", [(5, 9), (9, 5)])
def test_homophones_go_to_the_lowest_id(order, n):
    fst = word_loop([(order[0], 1, 4.0), (order[1], 1, 4.00001), (7, 2, 4.0)])
    assert search(fst, speech([0, 0, 1, 0]), n=n)[0][0] == (5, 7, 5)


def test_long_utterance_neither_underflows_nor_loses_its_history(monkeypatch):
    monkeypatch.setattr(full_sum, "COLLECT_EVERY", 50)
    fst = word_loop([(word, word, 5.0) for word in (1, 2, 3)])
    loglikes = speech(np.repeat(np.arange(900) % 3, 4), margin=3000) - np.float32(2000)
    words, score = search(fst, loglikes, n=3)[0]
    assert words == (1, 2, 3) * 300
    assert score == approx(-900 * 5.3 - SCALE * 2000 * 3600, abs=0.01)


def test_partial_and_impossible_paths(caplog):
    fst = Fst.from_arcs([(0, 1, 1, 4, 0.5), (1, 2, 1, 0, 0.0)], [np.inf, np.inf, 0.0])
    assert search(fst, speech([0])) == [((4,), -0.5)]
    assert "keeping the best partial paths" in caplog.text
    assert search(fst, speech([0, 0, 0])) == []
    with pytest.raises(InputError, match="NaN"):
        search(fst, np.full((1, 3), np.nan))
