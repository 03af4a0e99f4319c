import numpy as np
import pytest

from nnhmm.errors import InputError
from nnhmm.io.bundle import write_bundle
from nnhmm.models.acoustic import AcousticModel
from nnhmm.system import system_settings
from small import small_example, small_hmm, small_model


def model_of(system, num_phones):
    settings = system_settings(system)
    hmm = small_hmm(num_phones, frames=8, **settings["topology"])
    example = small_example([1, 2], 16, 26, np.random.default_rng(0))
    return small_model(settings["model"], hmm, [example]), example.feats


@pytest.mark.parametrize(("system", "count"), [("hnn-k0", 1242), ("hnn-k1", 3634), ("hnn", 36846)])
def test_parameter_counts_of_the_paper(system, count):
    assert model_of(system, 46)[0].network.num_params == count


def test_a_phone_has_half_its_mean_duration_in_states_and_one_network():
    hmm = model_of("hnn-paper", 3)[0].hmm
    assert [len(hmm.transitions.topology[phone]) - 1 for phone in (1, 2, 3)] == [4, 4, 4]
    assert hmm.columns.argmax(axis=0).tolist() == [1, 2, 3]
    np.testing.assert_allclose(np.exp(hmm.transitions.log_probs[1:]), 0.5)


def test_a_stored_model_scores_as_before(tmp_path):
    model, feats = model_of("hnn-states", 3)
    model.write(tmp_path)
    np.testing.assert_equal(AcousticModel.read(tmp_path).loglikes(feats), model.loglikes(feats))


def test_foreign_and_future_files_are_refused(tmp_path):
    model_of("hnn", 3)[0].write(tmp_path)
    small_hmm(4).write(tmp_path)
    with pytest.raises(InputError, match="different systems"):
        AcousticModel.read(tmp_path)
    write_bundle(tmp_path / "final.npz", "nnhmm model", 99, {})
    with pytest.raises(InputError, match="upgrade"):
        AcousticModel.read(tmp_path)
    np.savez(tmp_path / "final.npz", meta=np.array([{"pickled": True}]))
    with pytest.raises(InputError, match="damaged"):
        AcousticModel.read(tmp_path)
