"""The pretrained front end, on an encoder of random weights."""

import json
import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from encoders import DEPTH, WIDTH, write_encoder
from nnhmm.errors import InputError
from nnhmm.features.frontend import FrontEnd, cmvn_stats, extract, finish
from nnhmm.features.on_demand import OnDemand
from nnhmm.features.pretrained import frames, layers, weights
from nnhmm.features.pretrained.settings import EncoderSettings
from nnhmm.features.pretrained.weights import load, save
from nnhmm.runtime import threads


@pytest.fixture
def folder(tmp_path):
    return write_encoder(tmp_path / "encoder")


def frontend_of(folder, rate=16000, **more):
    return FrontEnd("pretrained", rate, encoder=load(EncoderSettings(str(folder), **more))[1])


def noise(seconds, rate=16000):
    return 1000 * np.random.default_rng(0).standard_normal(round(seconds * rate), np.float32)


def test_gelu_is_the_one_of_the_error_function():
    x = np.linspace(-50, 50, 2001, dtype=np.float32)
    exact = [value * (1 + math.erf(value / 2**0.5)) / 2 for value in x.tolist()]
    np.testing.assert_allclose(layers.gelu(x.copy()), exact, atol=2e-6)


def test_attention_is_the_textbooks():
    x = 4 * np.random.default_rng(0).standard_normal((9, 8), np.float32)
    same = {f"a.{part}_proj.weight": np.eye(8, dtype=np.float32) for part in ("q", "k", "v", "out")}
    same["a.k_proj.weight"] = np.diag(np.float32([1, -1] * 4))
    heads = []
    for head in np.hsplit(x.astype(np.float64), 2):
        shares = np.exp(head @ (head * [1, -1, 1, -1]).T / 2)
        heads.append(shares @ head / shares.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(layers.attention(x, same, "a", 2), np.hstack(heads), atol=1e-4)


@pytest.mark.parametrize("seconds", [0.02, 0.025, 0.5])
def test_the_encoders_values_follow_the_mfccs_of_the_same_frames(folder, seconds):
    frontend, plain = frontend_of(folder, 8000), FrontEnd("mfcc", 8000)
    raw, mfccs = extract(noise(seconds, 8000), frontend), extract(noise(seconds, 8000), plain)
    assert raw.shape == (len(mfccs), 13 + WIDTH) and frontend.streams == (13, 13, WIDTH)
    feats = finish(raw, cmvn_stats(raw), frontend)
    assert feats.shape[1] == frontend.dim and np.isfinite(feats).all()
    np.testing.assert_allclose(feats[:, :26], finish(mfccs, cmvn_stats(mfccs), plain), atol=1e-5)


@pytest.mark.parametrize("rate", [8000, 22050])
def test_a_sound_keeps_its_time_in_every_stretch(folder, rate):
    """At 22,050 Hz a frame is shorter than 10 ms, by 14 frames a minute."""
    samples, hop, places = np.zeros(61 * rate, np.float32), rate // 100, [50, 1520, 1530, 6050]
    for frame in places:
        samples[frame * hop : frame * hop + rate // 40] = noise(1, rate)[: rate // 40]
    values = extract(samples, frontend_of(folder, rate, layers=(0,)))[:, 13:]
    for frame in (places[0], np.mean(places[1:3]), places[3]):
        near = np.arange(int(frame) - 20, int(frame) + 21)
        sound = np.linalg.norm(values[near] - values[near[0]], axis=1) > 0.05
        assert abs(near[sound].mean() - frame) <= 1


def test_threads_change_nothing(folder, monkeypatch):
    monkeypatch.setattr(frames, "_STRETCH", 40)
    alone = extract(noise(2), frontend_of(folder))
    threads.use(3)
    try:
        np.testing.assert_array_equal(extract(noise(2), frontend_of(folder)), alone)
    finally:
        threads.use(1)


def test_a_piece_on_demand_has_the_frames_that_were_asked_for(folder):
    whole = extract(noise(1), frontend_of(folder))
    pieces = OnDemand(noise(1), 16000, frontend_of(folder))
    assert len(pieces) == len(whole)
    for part in (slice(7, 30), slice(90, 200)):
        np.testing.assert_allclose(pieces[part][:, :13], whole[part, :13], atol=1e-3)


def test_a_saved_encoder_is_smaller_and_the_same(folder, tmp_path):
    frontend = frontend_of(folder, layers=(1,))
    save(frontend.encoder, copy := tmp_path / "copy")
    moved = replace(frontend, encoder=replace(frontend.encoder, name=str(copy)))
    np.testing.assert_array_equal(extract(noise(1), moved), extract(noise(1), frontend))
    stored = (copy / "model.safetensors").read_bytes()
    assert moved == frontend and b"layers.0." in stored
    assert b"layers.1." not in stored and b"decoder" not in stored


def test_other_weights_are_refused(folder):
    frontend = frontend_of(folder)
    write_encoder(folder, seed=1)
    weights._read.cache_clear()
    with pytest.raises(InputError, match="is not the encoder that these features were first made"):
        extract(noise(1), frontend)


def configured(**settings):
    def change(folder):
        config = json.loads((folder / "config.json").read_text())
        (folder / "config.json").write_text(json.dumps(config | settings))

    return change


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: (f / "model.safetensors").rename(f / "pytorch_model.bin"), "Pickled weights"),
        (lambda f: os.truncate(f / "model.safetensors", 9000), "cannot read .*; fetch it again"),
        (lambda f: (f / "config.json").unlink(), "has no config.json"),
        (lambda f: (f / "config.json").write_text("{"), "its files are damaged"),
        (lambda f: f.rename(f.with_name("gone")), "there is no folder"),
        (configured(model_type="bert"), "model_type 'bert'"),
        (configured(activation_function="relu"), "only gelu is supported"),
        (configured(encoder_layers=2), f"no layer {DEPTH}; choose from 0 to 2"),
        (configured(encoder_layers=None), "its files are damaged"),
        (configured(num_mel_bins=128), "of another design"),
    ],
)
def test_a_faulty_encoder_is_named(folder, damage, message):
    damage(folder)
    with pytest.raises(InputError, match=message):
        load(EncoderSettings(str(folder), layers=(DEPTH,)))


def test_without_the_extra_one_message_names_it(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "safetensors", None)
    with pytest.raises(InputError, match=r"pip install '\.\[pretrained\]'"):
        load(EncoderSettings(str(folder)))


def test_without_network_or_copy_one_message_says_what_to_do(tmp_path):
    pytest.importorskip("huggingface_hub")
    offline = os.environ | {"HF_HUB_CACHE": str(tmp_path), "HF_HUB_OFFLINE": "1"}
    command = sys.executable, "-m", "nnhmm", "fetch-encoder", tmp_path / "pinned.json"
    ended = subprocess.run(command, env=offline, capture_output=True, text=True)
    *_, last = lines = ended.stderr.splitlines()
    assert ended.returncode == 1 and len(lines) == 2 and not (tmp_path / "pinned.json").exists()
    assert "has no copy here" in last and "on another machine" in last
