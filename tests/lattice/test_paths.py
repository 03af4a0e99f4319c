"""What is read from a lattice, against the enumeration of its paths."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from pytest import approx

from nnhmm.io.fst import Fst
from nnhmm.lattice.oracle import oracle_errors
from nnhmm.lattice.paths import best_path, nbest
from nnhmm.lattice.posteriors import Posteriors
from toy_graphs import (
    ROUNDING,
    Path,
    cases,
    decoder_for,
    edit_distance,
    lattice_paths,
    speech,
    word_loop,
)


@cache
def lattices():
    """Determinised lattices, and others with arcs that have no word; each with its paths."""
    made = [
        decoder_for(fst, determinize_lattice=determinize).lattice(loglikes)
        for fst, loglikes, _ in cases(80)
        for determinize in (True, False)
    ]
    return [(lattice, lattice_paths(lattice)) for lattice in made]


@pytest.mark.parametrize(("scale", "penalty"), [(0.7, 0.0), (0.1, 2.0), (0.0, -1.0)])
def test_best_and_nbest_paths(scale, penalty):
    weights = {"acoustic_scale": scale, "word_penalty": penalty}
    for lattice, paths in lattices():
        expected = sorted(path.cost(scale, penalty) for path in paths)[:12]
        found = nbest(lattice, 12, **weights)
        assert [Path.cost(path, scale, penalty) for path in found] == approx(expected, abs=ROUNDING)
        assert not Counter((path.words, tuple(path.tids)) for path in found) - Counter(
            path[:2] for path in paths
        )
        assert best_path(lattice, **weights).words == found[0].words


def test_nbest_orders_ties_by_word_ids():
    fst = word_loop([(9, 1, 4.0), (5, 1, 4.00001), (6, 1, 4.00002), (7, 2, 4.0)])
    found = nbest(decoder_for(fst).lattice(speech([0, 1, 0])), 9, acoustic_scale=1.0)
    assert [path.words for path in found] == [(a, 7, b) for a in (5, 6, 9) for b in (5, 6, 9)]


def test_frame_posteriors():
    for lattice, paths in lattices():
        scores = np.array([-path.cost(0.5, 0.3) for path in paths])
        total = np.logaddexp.reduce(scores)
        expected = Counter()
        for path, score in zip(paths, scores, strict=True):
            expected.update(dict.fromkeys(enumerate(path.tids), np.exp(score - total)))
        found = Posteriors(lattice, acoustic_scale=0.5, word_penalty=0.3)
        pairs = {(t, tid): p for t, frame in enumerate(found.by_frame()) for tid, p in frame}
        assert found.log_total == approx(total)
        assert pairs == approx(dict(expected))


def test_oracle_errors():
    rng = np.random.default_rng(0)
    for lattice, paths in lattices():
        reference = rng.integers(1, 5, rng.integers(6)).tolist()
        expected = min(edit_distance(words, reference) for words in {path.words for path in paths})
        assert oracle_errors(lattice, reference) == expected


def test_confidences_sum_the_paths_that_have_a_word_in_its_place():
    """The second word of the hypothesis is the first, second or third of a competing path."""
    sentences = {(1, 2, 3): 0.4, (2, 3): 0.25, (1, 5, 2, 3): 0.2, (1, 2, 6): 0.1, (1, 4, 3): 0.05}
    arcs, state = [], 1
    for words, probability in sentences.items():
        states = [0, *range(state + 1, state + 4), 1]
        for i, word in enumerate((*words, 0, 0)[:4]):
            arcs.append((states[i], states[i + 1], 1, word, 0 if i else -np.log(probability)))
        state += 3
    fst = Fst.from_arcs(arcs, np.where(np.arange(state + 1) == 1, 0, np.inf))
    posteriors = Posteriors(decoder_for(fst).lattice(speech([0] * 4)), acoustic_scale=1.0)
    assert posteriors.confidences((1, 2, 3), (0, 1, 2)) == approx([0.75, 0.95, 0.9], abs=1e-5)


def test_confidences_hold_through_a_long_utterance():
    """Paths drift apart by many words, as each word 3 may be left unnamed."""
    choices = [(1, 1, 0.7), (4, 1, 0.3), (2, 2, 1.0), (3, 3, 0.6), (0, 3, 0.4)]
    fst = Fst.from_arcs([(0, 0, tid, word, -np.log(p)) for word, tid, p in choices], [0.0])
    lattice = decoder_for(fst, lattice_beam=5.0).lattice(speech([0, 1, 2, 1] * 500))
    found = Posteriors(lattice, acoustic_scale=1.0).confidences((1, 2, 3, 2) * 500, range(2000))
    assert found == approx([0.7, 1.0, 0.6, 1.0] * 500, abs=1e-4)
