import numpy as np
import pytest

from nnhmm.models.codebook import (
    Codebook,
    em,
    k_means,
    lbg,
    moments,
    nearest,
    normalise,
    squared_distances,
)

CORNERS = np.array([[-4, -4], [-4, 4], [4, -4], [4, 4.0]])


def blobs(rng, each=200):
    return np.concatenate([rng.normal(corner, (0.5, 1), (each, 2)) for corner in CORNERS])


def distortion(frames, centres):
    return ((frames[:, None] - centres) ** 2).sum(axis=2).min(axis=1).sum()


def test_matrix_products_give_the_distances_and_densities_of_the_formulas():
    rng = np.random.default_rng(0)
    frames, mean = rng.standard_normal((700, 3)), rng.standard_normal((5, 3))
    variance, weights = rng.uniform(0.5, 2, (5, 3)), rng.uniform(0.5, 2, 5)
    squares, codebook = (frames[:, None] - mean) ** 2, Codebook(mean, variance)
    np.testing.assert_allclose(squared_distances(frames, mean, weights), weights * squares.sum(2))
    assert nearest(frames, mean).tolist() == squares.sum(2).argmin(1).tolist()
    bells = np.exp(-squares / variance / 2)
    np.testing.assert_allclose(np.exp(moments(frames) @ codebook.exponents().T), bells.prod(2))
    densities = (bells / np.sqrt(2 * np.pi * variance)).prod(2)
    np.testing.assert_allclose(np.exp(moments(frames) @ codebook.log_densities().T), densities)


def test_shares_survive_logs_whose_exponentials_vanish():
    logs = np.log([[1.0, 3.0]]) - 5000
    assert normalise(logs) == pytest.approx(np.log(4) - 5000)
    np.testing.assert_allclose(logs, [[0.25, 0.75]])


def test_lbg_finds_the_clusters_and_their_variances():
    rng = np.random.default_rng(0)
    frames = blobs(rng)
    mean, variance = Codebook.of_cells(frames, lbg(frames, 4, rng))
    np.testing.assert_allclose(mean[nearest(CORNERS, mean)], CORNERS, atol=0.2)
    np.testing.assert_allclose(variance, np.tile([0.25, 1], (4, 1)), rtol=0.25)


def test_k_means_never_raises_the_distortion():
    frames = blobs(np.random.default_rng(0))
    distortions = [distortion(frames, k_means(frames, frames[:7], n)) for n in range(8)]
    assert (np.diff(distortions) <= 0).all() and distortions[-1] < distortions[0] / 2


@pytest.mark.parametrize("size", [3, 12, 150])
def test_em_never_lowers_the_likelihood(size):
    rng = np.random.default_rng(size)
    frames = blobs(rng, each=30)
    start = Codebook(rng.normal(0, 3, (size, 2)), np.ones((size, 2)))
    history = em(frames, start, 12)[1]
    densities = np.exp(-((frames[:, None] - start.mean) ** 2).sum(2) / 2) / (2 * np.pi)
    assert history[0] == pytest.approx(np.log(densities.mean(1)).mean())
    assert np.diff(history).min() > -1e-7 and history[-1] > history[0] + 1


def test_a_codebook_may_be_larger_than_its_data():
    rng = np.random.default_rng(0)
    frames = np.array([[0, 0], [0, 0], [1, 2]], np.float32)
    codebook = Codebook.of_cells(frames, lbg(frames, 11, rng))
    assert codebook.mean.shape == (11, 2) and distortion(frames, codebook.mean) < 1e-9
    assert np.isfinite(em(frames, codebook, 3)[0].log_densities()).all()
