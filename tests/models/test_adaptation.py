import numpy as np

from nnhmm.features.frontend import FrontEnd, cmvn_stats, extract
from nnhmm.features.warp import spectrum_matrix, warp_matrix
from nnhmm.models.adaptation import Adapter, transformed


def test_a_speakers_transform_undoes_a_known_distortion():
    rng = np.random.default_rng(0)
    means, pdfs = rng.normal(0, 3, (12, 4)), rng.integers(12, size=40_000)
    clean = (means[pdfs] + rng.standard_normal((len(pdfs), 4))).astype(np.float32)
    adapter = Adapter.fit([(clean, pdfs)], 12)
    distortion = (np.eye(4, 5) + rng.normal(0, 0.15, (4, 5))).astype(np.float32)
    distorted, wanted = transformed(clean, distortion), transformed(clean, adapter.average)
    soft = np.eye(12, dtype=np.float32)[pdfs]
    for targets in (pdfs, soft):
        restored = transformed(distorted, adapter.transform([(distorted, targets)]))
        assert np.std(restored - wanted) < 0.1 * np.std(distorted - clean)


def test_no_speech_gives_the_average_transform():
    rng = np.random.default_rng(0)
    frames = rng.standard_normal((500, 3), np.float32), rng.integers(4, size=500)
    adapter = Adapter.fit([frames], 4)
    np.testing.assert_allclose(adapter.transform([]), adapter.average, atol=1e-4)


def test_warped_cepstra_resemble_those_of_a_moved_resonance():
    frontend = FrontEnd(sample_rate=16000, deltas=0)
    noise = np.fft.rfft(np.random.default_rng(0).standard_normal(32000))

    def cepstra(hertz):
        mel = np.log1p(np.linspace(0, 8000, len(noise)) / 700)
        gain = np.exp(3 * np.exp(-(((mel - np.log1p(hertz / 700)) / 0.2) ** 2)))
        stats = cmvn_stats(extract(300 * np.fft.irfft(noise * gain), frontend))
        return stats[0, :-1] / stats[0, -1]

    low, high = cepstra(1600), cepstra(1900)  # 0.05 of the mel axis apart
    warped = high @ warp_matrix(frontend, 0.05)
    assert np.linalg.norm(warped - low) < 0.3 * np.linalg.norm(high - low)


def test_a_second_wave_moves_the_two_halves_of_the_mel_axis_in_opposite_ways():
    frontend = FrontEnd(num_bins=41, num_ceps=30, deltas=0)
    to_spectrum, axis = spectrum_matrix(frontend)[:, :, 0], np.linspace(0, 1, 41)
    for peak, moved in ((0.25, 0.2), (0.5, 0.5), (0.75, 0.8)):
        cepstra = np.exp(-(((axis - peak) / 0.1) ** 2)) @ np.linalg.pinv(to_spectrum)
        spectrum = cepstra @ warp_matrix(frontend, [0, 0.05]) @ to_spectrum
        assert abs(axis[spectrum.argmax()] - moved) < 0.01
