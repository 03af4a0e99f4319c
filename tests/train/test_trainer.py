import json
from pathlib import Path

import numpy as np
import pytest

from experiment import step, train
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.tape import Tape
from nnhmm.settings import conf
from nnhmm.system import system_settings
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.optimiser import update
from nnhmm.train.stage import Stage
from toy import write_toy


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work")
    write_toy(folder)
    return folder


@pytest.fixture(autouse=True)
def in_work(work, monkeypatch):
    monkeypatch.chdir(work)


def brief(name, **changes):
    settings = system_settings(name)
    for stage in settings["stages"].values():
        stage.update(epochs=2, stage_frames=0)
    return conf.merge(settings, changes)


def epochs(exp):
    return json.loads((exp / "training.json").read_text())["epochs"]


@pytest.mark.parametrize("system", ["mono", "hnn", "hnn-deep"])
def test_training_stopped_after_every_checkpoint_ends_as_an_unbroken_one(system, monkeypatch):
    whole = train("whole", "toy", brief(system))
    write, stops = Checkpoint.write, 0

    def write_and_stop(self, path):
        write(self, path)
        raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "write", write_and_stop)
    while True:
        try:
            broken = train("broken", "toy", brief(system))
            break
        except KeyboardInterrupt:
            stops += 1
    assert stops == len(epochs(whole))
    assert (broken / "final.npz").read_bytes() == (whole / "final.npz").read_bytes()


def test_a_checkpoint_of_other_settings_is_not_used():
    train("reused", "toy", brief("hnn"))
    reused, fresh = (train(name, "toy", brief("hnn", seed=1)) for name in ("reused", "fresh"))
    assert (reused / "final.npz").read_bytes() == (fresh / "final.npz").read_bytes()


def test_epochs_that_lose_on_dev_are_undone_and_end_the_stage():
    start = brief("hnn-upto-frames")
    erasing = {"learning_rate": 0.001, "weight_decay": 1000.0}  # a step leaves no weight
    harmful = {"criterion": {"kind": "cross-entropy"}, "patience": 2, **erasing}
    exp = train("harmed", "toy", conf.merge(start, {"stages": {"harmful": harmful}}))
    assert [row["kept"] for row in epochs(exp) if row["stage"] == "harmful"] == [False, False]
    before = AcousticModel.read(train("unharmed", "toy", start)).network.params
    np.testing.assert_equal(AcousticModel.read(Path(exp)).network.params, before)


@pytest.mark.parametrize("system", ["mono", "tri", "mlp", "hnn-deep"])
def test_the_number_of_threads_does_not_change_the_model(system):
    settings = brief(system)
    for stage in settings["stages"].values():
        stage["batch_frames"] = 800
    one, three = (train(f"on{n}", "toy", settings, [f"--num-threads={n}"]) for n in (1, 3))
    assert (one / "final.npz").read_bytes() == (three / "final.npz").read_bytes()


def tape_of(params, grads):
    tape = Tape(params)
    tape.grads = grads
    return tape


def test_shares_count_by_their_rows():
    params, grads = {"w": np.zeros(1)}, (3.0, 6.0, -1.0)
    tapes = [tape_of(params, {"w": np.full(1, grad)}) for grad in grads]
    update(tapes, [1, 2, 5], {}, Stage({"kind": "cml"}, optimiser="momentum"), 1.0)
    assert params["w"][0] == pytest.approx(-(3 + 12 - 5) / 8)


def test_optimisers_take_their_textbook_steps():
    def two_steps(**settings):
        params, memory = {"w": np.ones(1, np.float32)}, {}
        for grad in (2.0, -1.0):
            stage = Stage({"kind": "cml"}, **settings)
            update([tape_of(params, {"w": np.full(1, grad, np.float32)})], [1], memory, stage, 0.1)
        return params["w"][0]

    assert two_steps(optimiser="momentum") == pytest.approx(1 - 0.2 + (-0.18 + 0.1))
    mean = (0.9 * 0.1 * 2 - 0.1) / (1 - 0.9**2)
    square = (0.995 * 0.005 * 4 + 0.005) / (1 - 0.995**2)
    assert two_steps(optimiser="adam") == pytest.approx(0.9 - 0.1 * mean / square**0.5, rel=1e-5)


@pytest.mark.parametrize("shape", [(30, 10), (10, 30)])
def test_muon_steps_about_as_far_in_each_singular_direction(shape):
    left, _, right = np.linalg.svd(np.random.default_rng(0).standard_normal(shape), False)
    grad = (left * np.geomspace(1, 0.02, 10) @ right).astype(np.float32)
    params = {name: np.zeros(shape, np.float32) for name in ("layer.weight", "output.weight")}
    tape = tape_of(params, {name: grad.copy() for name in params})
    tape.weight("layer.weight", "hidden weight")
    update([tape], [1], {}, Stage({"kind": "cml"}, optimiser="muon"), 1.0)
    step = -left.T @ params["layer.weight"] @ right.T / (0.2 * 30**0.5)
    np.testing.assert_allclose(step, np.diag(np.diag(step)), atol=1e-3)
    np.testing.assert_allclose(np.diag(step), 1, atol=0.35)
    np.testing.assert_allclose(params["output.weight"], -np.sign(grad), atol=0.01)  # Adam's


def test_shampoo_evens_out_a_gradient_that_stays():
    left, _, right = np.linalg.svd(np.random.default_rng(0).standard_normal((10, 30)), False)
    values = np.geomspace(1, 0.2, 10)
    params = {"layer.weight": np.zeros((10, 30), np.float32)}
    tape = tape_of(params, {"layer.weight": (left * values @ right).astype(np.float32)})
    tape.weight("layer.weight", "hidden weight")
    update([tape], [1], {}, Stage({"kind": "cml"}, optimiser="shampoo"), 1.0)
    step = -left.T @ params["layer.weight"] @ right.T / (0.2 * 30**0.5)
    np.testing.assert_allclose(step, np.eye(10), atol=0.04)


def test_dev_is_scored_by_the_model_from_before_it_learnt_from_dev():
    exp = train("with", "toy", brief("hnn-deep"))
    before = train("without", "toy", brief("hnn-deep", stages={"whole": None}))

    def scores(model, part):
        step("compute_scores", f"--set={part}", model, "data/toy/feats/mfcc32/dev", "ark:scores")
        return Path("scores").read_bytes()

    assert scores(exp, "dev") == scores(before, "dev") != scores(exp, "test")
    assert {row["dev"] for row in epochs(exp) if row["stage"] == "whole"} == {None}


def test_a_small_set_gets_more_epochs_and_a_large_one_larger_batches():
    stage = Stage({"kind": "cml"}, epochs=2, stage_frames=6000, batch_frames=100, epoch_batches=10)
    sized = [stage.sized(frames) for frames in (100, 1000, 3000, 10**6)]
    assert [(s.epochs, s.batch_frames) for s in sized] == [(10, 100), (6, 100), (2, 300), (2, 500)]
