"""Our encoders beside those of `transformers`. To opt in, install that and PyTorch."""

import numpy as np
import pytest

from encoders import downloaded
from nnhmm.features.pretrained.settings import EncoderSettings
from nnhmm.features.pretrained.weights import load
from nnhmm.io.audio import read_audio

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")

TOLERANCE = 1e-3  # the norm of the difference, as a share of the norm of a layer's output


@pytest.fixture(scope="module")
def speech(shared):
    path = min((shared / "corpora/words").rglob("*.ogg"))
    return read_audio(path, rate=16000).samples / np.float32(32768)


def assert_same_states(folder, samples, depth, theirs):
    encoder, _ = load(EncoderSettings(str(folder), layers=(depth,)))
    for ours, other in zip(encoder.states(samples), theirs, strict=True):
        other = other[0].detach().numpy()
        assert ours.shape == other.shape
        assert np.linalg.norm(ours - other) < TOLERANCE * np.linalg.norm(other)


def all_states(outputs):
    return [*outputs.hidden_states[:-1], outputs.last_hidden_state]


@pytest.mark.parametrize(("name", "seconds"), [("tiny", 30), ("base", 3)])
def test_whisper(speech, name, seconds):
    """`transformers` takes only a whole window, so for less its window is shortened."""
    folder, samples = downloaded(f"openai/whisper-{name}"), np.resize(speech, 16000 * seconds)
    extractor = transformers.WhisperFeatureExtractor.from_pretrained(folder)
    mel = extractor(samples, sampling_rate=16000, max_length=len(samples), return_tensors="pt")
    model = transformers.WhisperModel.from_pretrained(folder).encoder
    model.config.max_source_positions = frames = 50 * seconds
    model.embed_positions = torch.nn.Embedding.from_pretrained(
        model.embed_positions.weight[:frames]
    )
    outputs = model(mel.input_features, output_hidden_states=True)
    assert_same_states(folder, samples, len(model.layers), all_states(outputs))


def assert_same_as_family(folder, samples):
    extractor = transformers.Wav2Vec2FeatureExtractor.from_pretrained(folder)
    inputs = extractor(samples, sampling_rate=16000, return_tensors="pt").input_values
    model = transformers.AutoModel.from_pretrained(folder)
    states = all_states(model(inputs, output_hidden_states=True))
    assert_same_states(folder, samples, model.config.num_hidden_layers, states)


def test_wav2vec2(speech):
    assert_same_as_family(downloaded("facebook/wav2vec2-base-960h"), speech)


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize(
    ("kind", "own"),
    [
        ("wav2vec2", {"num_conv_pos_embeddings": 7}),
        ("wav2vec2", {"adapter_attn_dim": 4}),
        ("hubert", {"feat_proj_layer_norm": False}),
        ("wavlm", {"num_buckets": 16, "max_bucket_distance": 21}),
    ],
)
def test_the_family_with_random_weights_in_several_files(speech, tmp_path, kind, own, large):
    sizes = {"hidden_size": 32, "intermediate_size": 48, "conv_dim": [24] * 7}
    sizes |= {"num_hidden_layers": 2, "num_attention_heads": 4}
    design = {"do_stable_layer_norm": True, "feat_extract_norm": "layer", "conv_bias": True}
    config = transformers.AutoConfig.for_model(kind, **sizes, **own, **(design if large else {}))
    torch.manual_seed(0)
    model = transformers.AutoModelForCTC.from_config(config)
    for weight in model.parameters():
        weight.data += 0.2 * torch.randn_like(weight)
    model.save_pretrained(tmp_path, max_shard_size="50KB")
    transformers.Wav2Vec2FeatureExtractor(do_normalize=large).save_pretrained(tmp_path)
    assert_same_as_family(tmp_path, speech)
