import numpy as np
import pytest

from nnhmm.models.tape import Tape
from nnhmm.system import system_settings
from small import (
    assert_gradients_match_finite_differences,
    learn,
    small_criterion,
    small_example,
    small_hmm,
    small_model,
)


@pytest.fixture
def examples():
    rng = np.random.default_rng(0)
    return [small_example(p, n, 4, rng) for p, n in (([1, 2, 3], 9), ([2], 1), ([3, 1], 6))]


@pytest.fixture
def model(examples):
    hmm = small_hmm(**system_settings("brnn")["topology"])
    return small_model({"kind": "brnn", "states": 3}, hmm, examples)


def test_parameter_count_of_the_paper():
    settings, example = system_settings("brnn"), small_example([1], 4, 30, np.random.default_rng(0))
    model = small_model(settings["model"], small_hmm(61, **settings["topology"]), [example])
    assert model.network.num_params == 3491


def test_outputs_follow_the_recurrences_and_utterances_stay_apart(model, examples):
    network, params = model.network, model.network.params

    def states(drives, weight):
        state = np.zeros(3)
        return np.array([state := np.tanh(drive + state @ weight) for drive in drives])

    inputs, wanted = [network.inputs(example.feats) for example in examples], []
    for x in inputs:
        drives = x @ params["input.weight"] + params["input.bias"]
        ahead = states(drives[:, :3], params["recurrent.weight"][0])
        back = states(drives[::-1, 3:], params["recurrent.weight"][1])[::-1]
        odds = np.exp(np.hstack([ahead, back, x]) @ params["output.weight"] + params["output.bias"])
        wanted.append(odds / odds.sum(axis=1, keepdims=True))
    outputs = network.forward(np.vstack(inputs), [9, 1, 6], Tape(params))
    np.testing.assert_allclose(np.exp(outputs), np.vstack(wanted))


@pytest.mark.parametrize(
    "spec", [{"kind": "cross-entropy"}, {"kind": "cml", "labels": "complete"}], ids=str
)
def test_back_propagation_through_time(spec, model, examples):
    assert_gradients_match_finite_differences(*small_criterion(spec, model, examples))


def test_exact_occupancies_give_the_gradient_of_cml_with_complete_labels(model, examples):
    def gradients(spec):
        criterion, batch = small_criterion(spec, model, examples)
        return learn(criterion, batch)[1].grads

    wanted = gradients({"kind": "cml", "labels": "complete", "free_graph": "bigram"})
    for name, gradient in gradients({"kind": "occupancy"}).items():
        np.testing.assert_allclose(gradient, wanted[name], atol=1e-7, err_msg=name)
