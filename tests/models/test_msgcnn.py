import numpy as np
import pytest

from nnhmm.features.frontend import FrontEnd
from nnhmm.models.msgcnn import GaussianCompetitive, Settings
from nnhmm.models.network import Sample
from small import small_hmm

# (gaussians, columns, dim): the second Gaussian of column 0 and the first of column 1 are near.
CENTRES = [[[9, 9], [1, 1]], [[3, 0], [-9, 9]]]


def two_columns(**settings):
    hmm = small_hmm(2, min_states=1, max_states=1)
    return GaussianCompetitive(Settings(**settings), hmm, FrontEnd("given", given_dim=2, deltas=0))


def competed(frame, column, step=0.1):
    network = two_columns(gaussians=2)
    network.params = {"centre": np.float32(CENTRES), "sharpness": np.float32([[1, 0.5], [2, 1]])}
    outputs = network.compete(np.float32([frame]), np.int32([column]), step, 0.5)
    return outputs[0], network.params["centre"], network.params["sharpness"]


def test_one_competitive_update_worked_by_hand():
    # At x = (1, 0): ln o_i = -2 * 4 = -8 and ln o_j = -0.5 * 1, so dif = 7.5.
    outputs, centre, sharpness = competed([1, 0], 0)
    np.testing.assert_allclose(outputs, [-8, -0.5])
    np.testing.assert_allclose(centre, [[[9, 9], [1, 1.05]], [[2.9, 0], [-9, 9]]])
    np.testing.assert_allclose(sharpness, [[1, (0.5 + 0.75) / 1], [(8 - 0.75) / 4, 1]])


def test_a_frame_that_is_right_changes_nothing():
    _, centre, sharpness = competed([1, 0], 1)
    assert (centre.tolist(), sharpness.tolist()) == (CENTRES, [[1, 0.5], [2, 1]])


@pytest.mark.parametrize("frame", [[1, 1], [1, 1.002]])
def test_widths_stay_positive_and_finite_on_the_rivals_centre(frame):
    _, centre, sharpness = competed(frame, 0, step=3.0)
    assert np.isfinite(centre).all() and 0 < sharpness.min() <= sharpness.max() <= 1000


def test_quantising_puts_the_gaussians_on_a_columns_own_windows():
    network, rng = two_columns(gaussians=2), np.random.default_rng(0)
    network.params = network.first_params(None, rng)
    windows = np.float32([[0, 1], [0, -1]] * 2 + [[8, 1], [8, -1]] * 2 + [[5, 5]])
    targets = np.eye(2)[[0] * 8 + [1]]
    network.reestimate(network.statistics(windows, targets)[1], rng, grow=False)
    centre = network.params["centre"]
    assert sorted(centre[:, 0].tolist()) == [[0, 0], [8, 0]] and (centre[:, 1] == 5).all()
    np.testing.assert_allclose(network.params["sharpness"], 1 / (2 * 8 / 18), rtol=1e-5)


def test_the_first_discriminant_ignores_what_only_varies_within_columns():
    network, rng = two_columns(discriminants=1), np.random.default_rng(0)
    pdfs, shared = np.arange(2000) % 2, rng.normal(0, 1, 2000)
    feats = np.column_stack([shared + 2 * pdfs, shared]) + rng.normal(0, 0.3, (2000, 2))
    network.initialise(Sample([feats], [pdfs], 2000), rng)
    first, second = network.inputs(feats).reshape(-1, 2).T
    assert first.std() == pytest.approx(1, abs=0.1)
    assert abs(first.mean() - second.mean()) > 4  # either feature alone gives at most 2
