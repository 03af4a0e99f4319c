"""The networks on codebooks, and their MLP baseline."""

import numpy as np
import pytest

from nnhmm.features.frontend import FrontEnd
from nnhmm.models.network import Sample, network_class
from nnhmm.models.tape import Tape
from nnhmm.settings import conf, parse
from nnhmm.system import system_settings
from small import (
    assert_gradients_match_finite_differences,
    learn,
    small_criterion,
    small_example,
    small_hmm,
    small_model,
)

RBF = {"kind": "rbf", "codebooks": [6], "spread": 2}
TIED = {"kind": "tied", "size": 6, "spread": 2}
FRAMES = {"kind": "cross-entropy"}
SEGMENTS = {"kind": "mce", "over": "segments", "eta": 2, "acoustic_scale": 0.5}
SENTENCES = {"kind": "mce", "over": "sentences", "free_graph": "bigram", "slope": 3}


def small(spec, criterion=FRAMES):
    rng = np.random.default_rng(0)
    examples = [small_example([1, 2, 3], 14, 3, rng), small_example([3, 1, 2], 7, 3, rng)]
    model = small_model(spec, small_hmm(min_states=2, max_states=2), examples)
    return model.network, *small_criterion(criterion, model, examples)


def on_bark(spec, num_pdfs):
    rng, (cls, settings) = np.random.default_rng(0), network_class(spec)
    frontend = parse(FrontEnd, conf.load("features", "bark") | {"sample_rate": 16000}, "bark")
    network = cls(settings, small_hmm(num_pdfs, min_states=1, max_states=1), frontend)
    feats = rng.standard_normal((300, frontend.dim), np.float32)
    network.initialise(Sample([feats], [rng.integers(num_pdfs, size=300)], 300), rng)
    return network, feats


@pytest.mark.parametrize(
    ("system", "count"), [("rbf", 67_769), ("rbf-hidden", 57_169), ("rbf-context", 202_969)]
)
def test_weight_counts_of_the_paper(system, count):
    assert on_bark(system_settings(system)["model"], 169)[0].num_params == count


@pytest.mark.parametrize("spec", [RBF, RBF | {"hidden": 4, "context": 1}], ids=["plain", "hidden"])
@pytest.mark.parametrize(
    "criterion", [{"kind": "squared-error"}, SEGMENTS, SENTENCES], ids=["mse", "mce", "sentences"]
)
def test_rbf_gradients(spec, criterion):
    assert_gradients_match_finite_differences(*small(spec, criterion)[1:])


@pytest.mark.parametrize("domain", ["linear", "log"])
@pytest.mark.parametrize("basis_step", [0, 0.5])
@pytest.mark.parametrize("targets", ["given", "soft"])
def test_tied_gradients(domain, basis_step, targets):
    spec = TIED | {"domain": domain, "basis_step": basis_step}
    _, criterion, batch = small(spec, FRAMES | {"targets": targets})
    assert_gradients_match_finite_differences(criterion, batch, step=1e-5)


def test_mlp_gradients():
    spec = {"kind": "mlp", "context": 1, "hidden": [7, 5], "dropout": 0.3}
    assert_gradients_match_finite_differences(*small(spec)[1:])


def test_the_prior_adds_the_slope_of_a_gaussian_shared_among_the_frames():
    grads = []
    for deviation in (None, 0.5):
        network, criterion, batch = small(TIED | {"weight_prior": deviation})
        grads.append(learn(criterion, batch)[1].grads["output.weight"])
    slope = network.params["output.weight"] / 0.5**2
    np.testing.assert_allclose(grads[1] - grads[0], slope / 100)  # small_model says 100 frames


def test_each_codebook_is_normalised_by_itself():
    network, feats = on_bark(RBF | {"codebooks": [5, 3, 2], "spread": 20}, 3)
    x, expected = network.standardise(feats), []
    for s, stream in enumerate([x[:, :20], x[:, 20:40], x[:, 40:]]):
        mean, variance = (network.constants[f"stream{s}.{name}"] for name in ("mean", "variance"))
        bells = np.exp(-((stream[:, None] - mean) ** 2 / variance).sum(axis=2) / 2)
        expected.append(bells / bells.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(network.inputs(feats), np.hstack(expected), atol=1e-5)


def test_tied_is_bayes_rule_over_mixtures():
    network, _, batch = small(TIED)
    feats, constants = batch.examples[0].feats, network.constants
    mean, variance = constants["basis.mean"], constants["basis.variance"]
    squares = (network.standardise(feats)[:, None] - mean) ** 2
    densities = (np.exp(-squares / variance / 2) / np.sqrt(variance)).prod(axis=2)
    mixture = np.exp(network.params["output.weight"])
    joint = densities @ (mixture / mixture.sum(axis=0)) * np.exp(constants["log_priors"])
    expected = joint / joint.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(np.exp(network.outputs(feats)), expected, rtol=1e-5)


@pytest.mark.parametrize("basis_step", [0, 1])
def test_tied_stays_finite_far_from_every_basis_function(basis_step):
    network, feats = on_bark(TIED | {"basis_step": basis_step}, 3)
    network.params["output.weight"][:3] = 500 * np.eye(3)  # each mixture all but ignores the rest
    tape = Tape(network.params)
    outputs = network.forward(network.inputs(feats * 1e4), [len(feats)], tape)
    grads = tape.backward(np.exp(outputs) - np.float32([1, 0, 0]))
    assert outputs.dtype == np.float32 and np.isfinite(outputs).all()
    assert all(np.isfinite(grad).all() for grad in grads.values())


def test_schmm_reestimates_each_stream_as_a_mixture():
    network, feats = on_bark({"kind": "schmm", "codebooks": [5, 3, 2]}, 2)
    inputs, targets = network.inputs(feats), np.eye(2)[(feats[:, 40] > 0).astype(int)]
    history = []
    for _ in range(4):
        loglike, counts = network.statistics(inputs, targets)
        assert loglike == pytest.approx(np.vdot(targets, network.outputs(feats)), rel=1e-5)
        np.testing.assert_allclose(counts[5:8].sum(axis=0), targets.sum(axis=0), rtol=1e-5)
        network.reestimate(counts, None, grow=False)
        history.append(loglike)
    assert history == sorted(history) and history[-1] > history[0] + 100
    np.testing.assert_allclose(np.add.reduceat(network.params["weight"], [0, 5, 8]), 1, rtol=1e-5)
