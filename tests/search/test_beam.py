import numpy as np
import pytest
from pytest import approx

from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.lattice.paths import best_path
from nnhmm.search.beam import determinize
from toy_graphs import (
    ROUNDING,
    SCALE,
    Path,
    by_words,
    cases,
    decoder_for,
    graph_paths,
    lattice_paths,
    random_case,
    speech,
    word_loop,
)

LOOP = word_loop([(1, 1, 1.0), (2, 2, 1.1), (3, 3, 1.2)])


def is_among(found, paths):
    return any(
        (path.words, path.tids) == (found.words, tuple(found.tids))
        and abs(path.graph_cost - found.graph_cost) < 1e-4
        and abs(path.acoustic_cost - found.acoustic_cost) < 1e-4
        for path in paths
    )


def noise(frames, spread=1.0):
    return np.random.default_rng(0).normal(0, spread, (frames, 3)).astype(np.float32)


@pytest.mark.parametrize("cycles", [False, True])
def test_best_path_equals_enumeration(cycles):
    for fst, loglikes, paths in cases(250, cycles):
        found = decoder_for(fst).best_path(loglikes)
        assert Path.cost(found) == approx(min(map(Path.cost, paths)), abs=ROUNDING)
        assert is_among(found, paths)


@pytest.mark.parametrize("lattice_beam", [1.0, 4.0, 1e4])
def test_lattice_holds_the_best_path_of_each_word_sequence_within_the_beam(lattice_beam):
    for fst, loglikes, paths in cases(250):
        lattice = decoder_for(fst, lattice_beam=lattice_beam).lattice(loglikes)
        found, expected = by_words(lattice_paths(lattice)), by_words(paths)
        edge = min(map(Path.cost, paths)) + lattice_beam
        assert (lattice.target > lattice.source).all()
        for words, (path, *others) in found.items():
            assert not others
            assert is_among(path, expected[words])
        for words, group in expected.items():
            if (cost := min(map(Path.cost, group))) < edge - ROUNDING:
                assert found[words][0].cost() == approx(cost, abs=ROUNDING)
        for word in set(lattice.word.tolist()):  # nothing is kept that is far outside the beam
            assert min(path.cost() for path in paths if word in path.words) < edge + ROUNDING


def test_undeterminised_lattice_holds_every_path():
    for fst, loglikes, paths in cases(100):
        found = lattice_paths(decoder_for(fst, determinize_lattice=False).lattice(loglikes))
        assert sorted(path[:2] for path in found) == sorted(path[:2] for path in paths)
        assert sorted(map(Path.cost, found)) == approx(sorted(map(Path.cost, paths)), abs=1e-4)


def test_there_is_a_result_only_where_there_is_a_path():
    empty = [case for case in map(random_case, range(150)) if not graph_paths(*case)]
    assert len(empty) > 10
    assert all(decoder_for(fst).lattice(loglikes) is None for fst, loglikes in empty)


def test_pruning_on_the_way_and_blocks_of_frames_change_nothing(monkeypatch):
    loglikes = noise(14, spread=3)
    expected = lattice_paths(decoder_for(LOOP, lattice_beam=3.0).lattice(loglikes))
    monkeypatch.setattr("nnhmm.search.beam.decoder.PRUNE_EVERY", 1)
    decoder = decoder_for(LOOP, lattice_beam=3.0)
    decoder.lattice(noise(5))
    assert len(expected) > 20
    assert lattice_paths(decoder.lattice(np.split(loglikes, [1, 6]))) == expected


def test_token_stamps_may_wrap_within_an_utterance():
    decoder, loglikes = decoder_for(LOOP), noise(200, spread=3)
    expected = decoder.best_path(loglikes).words
    for below in (0, 100):
        decoder._at["stamp"] = 2**31 - below
        assert decoder.best_path(loglikes).words == expected


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({}, 3),
        ({"beam": 1.5, "min_active": 0}, 2),
        ({"beam": 0.5, "min_active": 0}, 1),
        ({"beam": 0.5, "min_active": 3}, 3),
        ({"max_active": 1}, 2),  # the token at the edge is kept, as in Kaldi
    ],
)
def test_beam_and_limits_on_active_states(options, word):
    """Word w is w - 1 behind after the first frame, and the later it is, the better it ends."""
    arcs = [(0, w, 1, w, w - 1.0) for w in (1, 2, 3)] + [(w, 4, 1, 0, -5.0 * w) for w in (1, 2, 3)]
    fst = Fst.from_arcs(arcs, [np.inf] * 4 + [0.0])
    assert decoder_for(fst, **options).best_path(speech([0, 0])).words == (word,)


@pytest.mark.parametrize("order", [(5, 9), (9, 5)])
def test_homophones_go_to_the_lowest_id(order):
    fst = word_loop([(order[0], 1, 1.0), (order[1], 1, 1.00001), (7, 2, 1.0)])
    assert decoder_for(fst).best_path(speech([0, 0, 1, 0])).words == (5, 7, 5)


def test_partial_path_needs_allow_partial(caplog):
    fst = Fst.from_arcs([(0, 1, 1, 4, 0.5), (1, 2, 1, 0, 0.0)], [np.inf, np.inf, 0.0])
    assert decoder_for(fst).best_path(speech([0]), "utterance a") is None
    found = decoder_for(fst, allow_partial=True).best_path(speech([0]), "utterance b")
    assert (found.words, found.graph_cost) == ((4,), 0.5)
    assert "utterance a: no path reaches a final state" in caplog.text
    assert "utterance b: no path reaches a final state; keeping the best partial" in caplog.text


def test_no_frames_or_an_impossible_frame_give_no_result(caplog):
    decoder = decoder_for(LOOP, allow_partial=True)
    assert decoder.lattice(np.empty((0, 0), np.float32)) is None
    assert decoder.lattice(np.array([[0, 0, 0], [-np.inf] * 3, [0, 0, 0]])) is None
    assert "has no frames" in caplog.text and "every path ends early" in caplog.text
    assert decoder.best_path(speech([1])).words == (2,)


@pytest.mark.parametrize(
    ("loglikes", "message"),
    [
        ([[0, 0, 0], [0, np.nan, 0]], "utt: frame 1 has a score of NaN"),
        ([[np.inf, 0, 0]], r"utt: frame 0 has a score of \+inf"),
        ([[0, 0]], r"utt: .*\(1, 2\).* 3 pdfs"),
        ([[0, 0, 0, 0]], r"utt: .*\(1, 4\).* 3 pdfs"),
    ],
)
def test_bad_scores_are_named(loglikes, message):
    with pytest.raises(InputError, match=message):
        decoder_for(LOOP).lattice(np.array(loglikes, np.float32), "utt")


@pytest.mark.parametrize("size", [1e10, 1e20, 1e29])
def test_huge_scores_still_give_a_path(size):
    for spread in (1.0, size):
        loglikes = noise(40, spread) - np.float32(size)
        lattice = decoder_for(LOOP, lattice_beam=2.0).lattice(loglikes)
        assert len(best_path(lattice, acoustic_scale=SCALE).tids) == 40


@pytest.mark.parametrize("spread", [0.0, 0.3])
def test_swelling_lattice_is_pruned_and_keeps_the_best_path(spread, caplog):
    fst = word_loop([(word, 1 + word % 6, 0.1) for word in range(1, 40)])
    loglikes = noise(150, spread)
    decoder = decoder_for(fst, lattice_beam=10.0, max_mem=100_000)
    found = best_path(decoder.lattice(loglikes), acoustic_scale=SCALE)
    assert "the lattice swelled" in caplog.text
    # Going on in a word costs as much as starting one, so each frame can take its best pdf.
    assert Path.cost(found) == approx(0.1 * 150 - SCALE * loglikes.max(axis=1).sum(), abs=0.01)
    assert len(found.tids) == 150


def test_long_utterance_keeps_its_precision_and_reuses_the_ring(monkeypatch, caplog):
    monkeypatch.setattr(determinize, "RING", 2**10)
    pdfs = np.repeat(np.arange(9000) % 3, 10)
    loglikes = speech(pdfs) - np.float32(1000)
    fst = word_loop([(1, 1, 1.01), (2, 2, 1.0), (3, 3, 1.0), (4, 1, 1.0)])
    lattice = decoder_for(fst, lattice_beam=0.5).lattice(loglikes)
    assert best_path(lattice, acoustic_scale=SCALE).words == (4, 2, 3) * 3000
    assert lattice.num_arcs == 12000
    assert not caplog.text


def test_word_longer_than_the_ring_keeps_its_best_path(monkeypatch):
    monkeypatch.setattr(determinize, "RING", 2**6)
    found = best_path(decoder_for(LOOP).lattice(speech([1] * 500)), acoustic_scale=SCALE)
    assert (found.words, len(found.tids)) == ((2,), 500)
