from dataclasses import replace

import kaldi_native_fbank as knf
import kaldiio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from nnhmm.errors import InputError
from nnhmm.features.cepstrum import rasta
from nnhmm.features.frontend import FrontEnd, cmvn_stats, extract, finish
from nnhmm.io.audio import read_audio
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.settings import conf, parse

KALDI = FrontEnd(sample_rate=16000, noise_floor=0)
STREAMS = {
    "mfcc": (13, 13),
    "mfcc39": (13, 13, 13),
    "mfcc30": (15, 15),
    "mfcc32": (16, 16),
    "rasta-plp": (12, 12, 2),
    "bark": (20, 20, 1),
    "fbank": (40,),
}
SHIPPED = {name: parse(FrontEnd, conf.load("features", name), name) for name in STREAMS}


def shipped(name, rate=16000):
    return replace(SHIPPED[name], sample_rate=rate)


def finished(samples, frontend):
    raw = extract(samples, frontend)
    return finish(raw, cmvn_stats(raw), frontend)


def noise(count):
    return np.random.default_rng(0).normal(0, 1000, count).astype(np.float32)


@pytest.fixture(scope="module")
def speech(shared):
    utts = read_data_dir(shared / "kaldi/data/test")[:3]
    return {u.id: read_audio(shared / u.audio.removeprefix("../shared/")).samples for u in utts}


def kaldis(shared, name):
    return dict(kaldiio.load_ark(str(shared / f"kaldi/feats/{name}.ark")))


@pytest.mark.parametrize("kind, tolerance", [("mfcc", 2e-3), ("fbank", 1e-3), ("plp", 2e-4)])
def test_raw_features_are_kaldis(shared, speech, kind, tolerance):
    for utt, expected in kaldis(shared, kind).items():
        raw = extract(speech[utt], replace(KALDI, kind=kind))
        assert raw.dtype == np.float32
        assert_allclose(raw, expected, atol=tolerance)


@pytest.mark.parametrize("rate, energy", [(8000, True), (22050, False), (44100, True)])
def test_mfccs_are_kaldis_with_other_settings(rate, energy):
    options = knf.MfccOptions()
    options.use_energy = energy
    options.frame_opts.samp_freq, options.frame_opts.dither = rate, 0
    peer = knf.OnlineMfcc(options)
    peer.accept_waveform(rate, noise(2 * rate).tolist())
    expected = [peer.get_frame(t) for t in range(peer.num_frames_ready)]
    ours = extract(noise(2 * rate), replace(KALDI, sample_rate=rate, use_energy=energy))
    assert_allclose(ours, expected, atol=2e-3)


@pytest.mark.parametrize("energy", [True, False])
def test_the_first_value_tells_the_loudness_in_its_unit(energy):
    frontend = replace(KALDI, use_energy=energy)
    rise = extract(4 * noise(8000), frontend) - extract(noise(8000), frontend)
    assert_allclose(rise[:, 0] * frontend.loudness_unit, np.log(16), atol=1e-3)


def test_statistics_normalisation_and_deltas_are_kaldis(shared):
    raws, stats = kaldis(shared, "mfcc"), kaldis(shared, "cmvn")
    frontend = replace(KALDI, normalise="mean-variance", deltas=2)
    for utt, expected in kaldis(shared, "mfcc-cmvn-deltas").items():
        assert_allclose(cmvn_stats(raws[utt]), stats[utt], rtol=1e-6)
        assert_allclose(finish(raws[utt], stats[utt], frontend), expected, atol=1e-5)


@pytest.mark.parametrize("name", STREAMS)
@given(count=st.integers(0, 3000), rate=st.sampled_from([8000, 11025, 16000]))
def test_every_front_end_has_kaldis_number_of_frames(name, count, rate):
    frontend = shipped(name, rate)
    frames = len(range(0, count - int(0.025 * rate) + 1, int(0.01 * rate)))
    feats = finished(noise(count), frontend)
    assert frontend.streams == STREAMS[name]
    assert (feats.shape, feats.dtype) == ((frames, frontend.dim), np.float32)
    assert np.isfinite(feats).all()


@pytest.mark.parametrize("window_ms", [16, 25, 30])
def test_windows_of_any_length_share_their_centres(window_ms):
    click = np.zeros(4000, np.float32)
    click[1799:1801] = 10000  # the centre of frame 10
    level = extract(click, FrontEnd("fbank", 16000, window_ms=window_ms, preemphasis=0))[:, 12]
    assert level.argmax() == 10
    assert level[9] == pytest.approx(level[11], abs=1e-3)


@pytest.mark.parametrize("name", STREAMS)
def test_digital_silence_looks_like_the_faintest_noise(name):
    frontend, zeros = shipped(name), np.zeros(16000, np.float32)
    faint = extract(noise(16000) / 1000, frontend)
    distance = np.abs(extract(zeros, frontend) - faint.mean(axis=0)) / faint.std(axis=0)
    assert distance.max() < 4
    assert np.isfinite(finished(zeros, replace(frontend, normalise="mean-variance"))).all()
    assert np.isfinite(finished(zeros, replace(frontend, noise_floor=0))).all()


def test_rasta_is_the_published_filter():
    logs = np.random.default_rng(0).normal(size=(1500, 2)).astype(np.float32)
    x = np.vstack([np.zeros((4, 2)), logs - logs.mean(axis=0)])
    y = [np.zeros(2)]
    for t in range(4, len(x)):
        y.append(0.98 * y[-1] + 0.1 * (2 * x[t] + x[t - 1] - x[t - 3] - 2 * x[t - 4]))
    assert_allclose(np.log(rasta(np.exp(logs), 0.98))[:-2], y[3:], atol=1e-4)


def test_rasta_removes_a_fixed_channel_from_the_start_of_a_short_word(speech):
    word = next(iter(speech.values()))[4000:12000]
    heard = 3 * np.convolve(word, [1, -0.6, 0.2], "same").astype(np.float32)

    def change(frontend):
        return np.abs(finished(word, frontend) - finished(heard, frontend))[:, :12].mean(axis=1)

    frontend = shipped("rasta-plp")
    assert change(frontend).max() < 0.2 * change(replace(frontend, rasta=False)).mean()


def test_rasta_plp_ends_with_the_energys_deltas():
    raw = np.zeros((20, 13), np.float32)
    raw[:, 0] = np.arange(20) ** 2
    feats = finish(raw, cmvn_stats(raw), shipped("rasta-plp"))
    assert_allclose(feats[10], [0] * 24 + [20, 2], atol=1e-4)


def test_bark_loudness_is_a_share_of_the_total():
    tone = 1000 * np.sin(2 * np.pi * 1000 / 16000 * np.arange(4000)) + noise(4000) / 20
    soft, loud = (finished(gain * tone, shipped("bark")) for gain in (1, 10))
    assert_allclose(soft[:, :20].sum(axis=1), 1, rtol=1e-5)
    assert set(soft[:, :20].argmax(axis=1)) == {7}  # 1 kHz is 8.5 Bark; band 7 peaks at 8.2
    assert_allclose(loud[:, :40], soft[:, :40], atol=1e-5)
    assert_allclose(loud[:, 40] / soft[:, 40], 100**0.23, rtol=1e-4)


@pytest.mark.parametrize(
    "values, message",
    [
        ({"num_ceps": 30}, "at most num_bins"),
        ({"num_bins": 200}, "lower num_bins"),
        ({"high_freq": 7000}, "do not fit audio at 8000 Hz"),
        ({"kind": "bark", "rasta": True}, "only to the kinds mfcc and plp"),
    ],
)
def test_impossible_settings_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        parse(FrontEnd, {"sample_rate": 8000, **values}, "test")
