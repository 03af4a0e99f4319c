"""Each method against its definition, on a Markov chain whose paths can all be listed."""

from itertools import pairwise, product
from typing import get_args

import numpy as np
import pytest

from nnhmm.io.fst import Fst
from nnhmm.search.occupancies import Method, occupancies
from nnhmm.search.trellis import Trellis

STATES, FRAMES = 5, 4  # the kernels take the first four states together, and the fifth alone
RNG = np.random.default_rng(0)
MOVES = RNG.dirichlet(np.ones(STATES), STATES)
PRIORS = np.linalg.matrix_power(MOVES, 200)[0]
MOVES_BACK = MOVES.T * PRIORS / PRIORS[:, None]  # P(the state before | this state)
LIKELIHOODS = RNG.uniform(0.05, 1, (FRAMES, STATES))


def chain():
    """State 0 starts; state 1 + i reads a frame of column i, and leads to a choice of the next."""
    arcs = [(0, 1 + i, 0, 0, -np.log(PRIORS[i])) for i in range(STATES)]
    arcs += [(1 + i, 1 + STATES + i, 1 + i, 0, 0.0) for i in range(STATES)]
    arcs += [(1 + STATES + i, 1 + j, 0, 0, -np.log(p)) for (i, j), p in np.ndenumerate(MOVES)]
    fst = Fst.from_arcs(arcs, [np.inf] * (1 + STATES) + [0.0] * STATES)
    return Trellis(fst, np.arange(-1, STATES, dtype=np.int32))


def paths(likelihoods, moves):
    return {
        path: PRIORS[path[0]]
        * np.prod([moves[step] for step in pairwise(path)])
        * likelihoods[range(len(path)), path].prod()
        for path in product(range(STATES), repeat=len(likelihoods))
    }


def normalised(table):
    return table / table.sum(axis=1, keepdims=True)


def maxima(likelihoods, moves):
    best = np.zeros((FRAMES, STATES))
    for t in range(FRAMES):
        for path, score in paths(likelihoods[: t + 1], moves).items():
            best[t, path[-1]] = max(best[t, path[-1]], score)
    return normalised(best)


def by_definition(method):
    scores, one_hot = paths(LIKELIHOODS, MOVES), np.eye(STATES)
    forward, backward = maxima(LIKELIHOODS, MOVES), maxima(LIKELIHOODS[::-1], MOVES_BACK)[::-1]
    return {
        "sum": normalised(sum(score * one_hot[list(path)] for path, score in scores.items())),
        "viterbi": one_hot[list(max(scores, key=scores.get))],
        "forward": forward,
        "backward": backward,
        "linear": (forward + backward) / 2,
        "log": normalised(np.sqrt(forward * backward)),
    }[method]


@pytest.mark.parametrize("method", get_args(Method))
def test_against_all_paths(method):
    found = occupancies(chain(), np.log(LIKELIHOODS, dtype=np.float32), np.log(PRIORS), method)
    np.testing.assert_allclose(found, by_definition(method), atol=1e-5)


@pytest.mark.parametrize("method", get_args(Method))
def test_no_path(method):
    loglikes = np.log(LIKELIHOODS)
    loglikes[2] = -np.inf
    assert occupancies(chain(), loglikes, np.log(PRIORS), method) is None
