"""Read the part of an encoder that a front end needs, and write it out again."""

import hashlib
import json
import re
import threading
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.errors import InputError, unknown
from nnhmm.features.pretrained.encoder import RATE, Encoder
from nnhmm.features.pretrained.hub import CONFIGS, WEIGHTS, extra, locate, weight_files
from nnhmm.features.pretrained.settings import EncoderSettings
from nnhmm.features.pretrained.wav2vec2 import Wav2Vec2, WavLM
from nnhmm.features.pretrained.whisper import Whisper
from nnhmm.io.atomic import atomic_write, write_json
from nnhmm.io.streams import naming

KINDS: dict[str, type[Encoder]] = {
    "whisper": Whisper,
    "wav2vec2": Wav2Vec2,
    "hubert": Wav2Vec2,
    "wavlm": WavLM,
}

# Late layers expect a sentence. Of a lone word they tell so much that a network learns it by heart.
_FOR_WORDS = 1 / 6, 1 / 3, 1 / 2

_OWNER = re.compile(rf"^(model|{'|'.join(KINDS)})\.")  # in a model with a decoder or a head
_LAYER = re.compile(r"encoder\.layers\.(\d+)\.")
_reading = threading.Lock()


def load(settings: EncoderSettings, *, isolated: bool = False) -> tuple[Encoder, EncoderSettings]:
    """The encoder, and the settings pinned to it. If they were pinned to another, it is refused.

    `isolated` says that layers which are left open should suit single words or syllables.
    """
    with _reading:
        encoder, found = _read(settings.name, settings.revision, settings.layers, isolated)
    if settings.checksum not in (None, found.checksum) or settings.width not in (None, found.width):
        raise InputError(
            f"{found.name} is not the encoder that these features were first made with: its "
            f"checksum is {found.checksum}, not {settings.checksum}; put that revision back, or "
            "train again"
        )
    return encoder, found


def save(settings: EncoderSettings, folder: Path) -> None:
    """Without a decoder and the layers that are not used, but with the same checksum."""
    encoder, _ = load(settings)
    tensors = {name: _transposed(tensor) for name, tensor in encoder.weights.items()}
    with atomic_write(folder / WEIGHTS) as stream:
        stream.write(extra("safetensors.numpy").save(tensors))
    write_json(folder / CONFIGS[-1], encoder.config)


@lru_cache(maxsize=1)
def _read(
    name: str, revision: str | None, layers: tuple[int, ...], isolated: bool
) -> tuple[Encoder, EncoderSettings]:
    extra("safetensors")  # before a long download
    folder, commit = locate(name, revision)
    with naming(f"encoder {name}"):
        try:
            config = _read_config(folder)
            kind = KINDS[config["model_type"]]
            shares = _FOR_WORDS if isolated else kind.for_sentences
            layers = _chosen(layers, config[kind.depth_key], shares)
            encoder = kind(config, _read_weights(folder, kind, max(layers)))
            encoder.check(max(layers))
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            cause = f"they lack {error}" if isinstance(error, KeyError) else error
            raise InputError(f"its files are damaged, or of another design: {cause}") from None
    settings = EncoderSettings(name if commit else str(folder), commit, layers, encoder.width)
    return encoder, replace(settings, checksum=_checksum(encoder))


def _read_config(folder: Path) -> dict[str, Any]:
    if not (folder / CONFIGS[-1]).is_file():
        raise InputError(f"{folder} has no {CONFIGS[-1]}; name a model as `transformers` saves it")
    config: dict[str, Any] = {}
    for path in filter(Path.is_file, (folder / name for name in CONFIGS)):
        config |= json.loads(path.read_bytes())
    config.pop("mel_filters", None)  # long, and computed here
    if config.get("model_type") not in KINDS:
        raise unknown("model_type", config.get("model_type"), KINDS)
    for key, only in {"sampling_rate": RATE, **KINDS[config["model_type"]].fixed}.items():
        if config.get(key, only) != only:
            raise InputError(f"its {key} is {config[key]}, and only {only} is supported")
    return config


def _chosen(layers: tuple[int, ...], depth: int, shares: tuple[float, ...]) -> tuple[int, ...]:
    if max(layers, default=0) > depth:
        raise InputError(f"it has no layer {max(layers)}; choose from 0 to {depth}")
    return layers or tuple(round(share * depth) for share in shares)


def _read_weights(folder: Path, kind: type[Encoder], depth: int) -> dict[str, Floats]:
    safetensors, weights = extra("safetensors"), {}
    for path in weight_files(folder):
        if not path.is_file():
            raise InputError(
                f"{folder} has no {path.name}. Pickled weights can run code, so we do not read "
                "them; `save_pretrained` of `transformers` converts them"
            )
        try:
            with safetensors.safe_open(path, "numpy") as file:
                for key in file.keys():  # noqa: SIM118
                    layer = _LAYER.match(name := _OWNER.sub("", key))
                    if name.startswith(kind.prefixes) and (not layer or int(layer[1]) < depth):
                        weights[name] = _transposed(file.get_tensor(key))
        except (safetensors.SafetensorError, TypeError) as error:  # numpy has no bfloat16
            raise InputError(
                f"cannot read {path} ({error}); fetch it again, in float32 or float16"
            ) from None
    return weights


def _transposed(tensor: np.ndarray) -> Floats:
    """A convolution's taps and inputs change places."""
    return np.ascontiguousarray(tensor.swapaxes(1, 2) if tensor.ndim == 3 else tensor, np.float32)


def _checksum(encoder: Encoder) -> str:
    digest = hashlib.sha256(json.dumps(encoder.config, sort_keys=True).encode())
    for name in sorted(encoder.weights):
        digest.update(encoder.weights[name].data)
    return f"sha256:{digest.hexdigest()[:16]}"
