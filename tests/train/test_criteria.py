from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from nnhmm.features.frontend import FrontEnd
from small import (
    assert_gradients_match_finite_differences,
    small_criterion,
    small_example,
    small_hmm,
    small_model,
)

MATCH = {"kind": "match", "context": 1, "hidden": 3}


@pytest.mark.parametrize(
    "model",
    [
        MATCH,
        {"kind": "match", "hidden": 0},
        {"kind": "time-delay", "context": 1, "layers": 2, "width": 8, "stride": 3, "dropout": 0.2},
        {"kind": "gated", "context": 1, "layers": 2, "width": 8, "stride": 2, "dropout": 0.2},
    ],
    ids=["match", "linear", "time-delay", "gated"],
)
@pytest.mark.parametrize(
    "criterion",
    [
        {"kind": "cross-entropy"},
        {"kind": "cml", "labels": "complete"},
        {"kind": "cml", "free_graph": "bigram", "acoustic_scale": 0.5, "frame_weight": 0.1},
    ],
    ids=["frames", "complete", "incomplete"],
)
def test_gradients(model, criterion):
    rng = np.random.default_rng(0)
    examples = [small_example([1, 2, 3], 11, 4, rng), small_example([3, 1], 7, 4, rng)]
    model = small_model(model, small_hmm(min_states=2, max_states=2), examples)
    assert_gradients_match_finite_differences(*small_criterion(criterion, model, examples))


def test_gradients_through_the_convolutions_along_the_mel_axis():
    rng, frontend = np.random.default_rng(0), FrontEnd("mfcc", deltas=1)
    examples = [small_example([1, 2], length, frontend.dim, rng) for length in (9, 6)]
    spec = {"kind": "gated", "context": 1, "layers": 1, "width": 4, "channels": 4}
    model = small_model(spec, small_hmm(), examples, frontend)
    assert "bands1.weight" in model.network.params
    assert_gradients_match_finite_differences(*small_criterion({"kind": "cml"}, model, examples))


def test_gradients_of_the_weights_that_a_family_of_outputs_shares():
    rng = np.random.default_rng(0)
    examples = [small_example([1, 2, 3], length, 4, rng) for length in (11, 14)]
    hmm = replace(small_hmm(), phones=("<eps>", "a", "b", "a_E"))
    spec = {"kind": "gated", "layers": 1, "width": 4, "stride": 2, "families": {"own": 0.3}}
    model = small_model(spec, hmm, examples)
    assert model.network.params["output.shared"].shape == (4, 2 * 6)
    assert_gradients_match_finite_differences(*small_criterion({"kind": "cml"}, model, examples))


@pytest.mark.parametrize("free_graph", ["loop", "bigram"])
def test_probabilities_of_all_labellings_sum_to_one(free_graph):
    rng = np.random.default_rng(0)
    first = small_example([1, 2], 4, 3, rng)
    model = small_model(MATCH, small_hmm(2, min_states=1, max_states=1), [first])
    criterion, _ = small_criterion({"kind": "cml", "free_graph": free_graph}, model, [first])
    total = 0.0
    for phones in (p for length in range(1, 5) for p in product([1, 2], repeat=length)):
        example = small_example(phones, 4, 3, rng)
        example.feats[:] = first.feats
        _, batch = small_criterion({"kind": "cml"}, model, [example])
        total += np.exp(-criterion.measure(batch).total)
    assert total == pytest.approx(1, abs=1e-6)


def test_an_utterance_shorter_than_its_model_is_counted_and_teaches_nothing():
    rng = np.random.default_rng(0)
    examples = [small_example([1, 2, 3], 5, 4, rng), small_example([1, 2], 8, 4, rng)]
    model = small_model(MATCH, small_hmm(), examples)
    criterion, batch = small_criterion({"kind": "cml"}, model, examples)
    loss = criterion.measure(batch)
    assert (loss.frames, len(criterion.misfits)) == (8, 1)
    assert not loss.gradient[:5].any() and loss.gradient[5:].any()
