"""A Whisper encoder of random weights, so small that any test can afford it, and real ones."""

import json

import numpy as np
import pytest

from nnhmm.errors import InputError
from nnhmm.features.pretrained.hub import locate

WIDTH, DEPTH = 16, 3


def write_encoder(folder, seed=0):
    """As `transformers` saves a whole model, with a weight of its decoder."""
    save_file = pytest.importorskip("safetensors.numpy").save_file
    square = WIDTH, WIDTH
    shapes = {"conv1": (WIDTH, 80, 3), "conv2": (*square, 3), "layer_norm": (WIDTH,)}
    for n in range(DEPTH):
        shapes |= {f"layers.{n}.self_attn.{part}_proj": square for part in ("q", "k", "v", "out")}
        shapes |= {f"layers.{n}.{part}_layer_norm": (WIDTH,) for part in ("self_attn", "final")}
        shapes |= {f"layers.{n}.fc{part}": square for part in (1, 2)}
    sizes = {f"encoder.{name}.weight": shape for name, shape in shapes.items()}
    sizes |= {f"encoder.{name}.bias": shape[:1] for name, shape in shapes.items()}
    sizes |= {"decoder.layer_norm.weight": (WIDTH,)}
    rng = np.random.default_rng(seed)
    weights = {f"model.{k}": 0.1 * rng.standard_normal(v, np.float32) for k, v in sizes.items()}
    weights["model.encoder.embed_positions.weight"] = np.zeros((1500, WIDTH), np.float32)
    config = {"model_type": "whisper", "d_model": WIDTH, "encoder_layers": DEPTH}
    config |= {"encoder_attention_heads": 2, "num_mel_bins": 80}
    folder.mkdir(parents=True, exist_ok=True)
    save_file(weights, folder / "model.safetensors")
    (folder / "config.json").write_text(json.dumps(config))
    return folder


def downloaded(name):
    """The folder of a model on Hugging Face; the test is skipped if it cannot be had."""
    try:
        return locate(name, None)[0]
    except InputError as error:
        pytest.skip(str(error))
