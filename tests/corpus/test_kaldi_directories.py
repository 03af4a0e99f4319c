from pathlib import Path

import numpy as np
import pytest

from as_saved import put
from nnhmm.errors import InputError
from nnhmm.io.audio import read_audio
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.codecs import MATRIX

RECIPE = Path("my recipe")
SETTINGS = {"root": RECIPE, "train": "data/train", "test": "data/test", "lexicon": "dict"}


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def recipe(prepare, record):
    """Unsorted directories with segments and a pipe, whose paths start at the recipe."""
    record(RECIPE / "long.wav", seconds=2)
    for name, entry in (("train", "cat long.wav |"), ("test", "long.wav")):
        times = {"z": "0 0.5", "y": "0.5 2.004", "x": "1.5 -1", "w": "3 4"}
        put(RECIPE / f"data/{name}/wav.scp", f"rec {entry}\n")
        put(RECIPE / f"data/{name}/segments", "".join(f"{u} rec {t}\n" for u, t in times.items()))
        put(RECIPE / f"data/{name}/text", "".join(f"{u} Yes no\n" for u in [*times, "mute"]))
    put(RECIPE / "dict/lexicon.txt", "YES Y EH1 S\nNO N OW1\n<NOISE> nsn\n")
    put(RECIPE / "dict/silence_phones.txt", "pause\nnsn\n")
    put(RECIPE / "dict/optional_silence.txt", "pause\n")


def test_directories_are_only_read_and_keep_their_ids(prepare, recipe):
    before = snapshot(RECIPE)
    corpus = prepare("kaldi", **SETTINGS)
    assert snapshot(RECIPE) == before
    assert sorted((u.id, u.seconds) for u in corpus.train + corpus.dev) == [
        ("x", 0.5),
        ("y", 1.5),
        ("z", 0.5),
    ]
    assert [utt.id for utt in corpus.test] == ["mute", "w", "x", "y", "z"]
    assert "a segment that starts past the end: w" in corpus.said
    assert "no audio: mute" in corpus.said
    assert corpus.test[0].words == ("YES", "NO")
    for utt in (corpus.train[0], corpus.test[-1]):
        assert len(read_audio(utt.audio).samples) == 32000


def test_a_lexicon_in_a_dict_directory_brings_its_silence(prepare, recipe):
    by_file = prepare("kaldi", **SETTINGS | {"lexicon": "dict/lexicon.txt"}).dictionary
    assert by_file == prepare("kaldi", **SETTINGS).dictionary
    assert (by_file.optional_silence, by_file.silence_phones) == ("pause", ("pause", "nsn"))


def test_a_failing_pipe_is_named_with_its_status(prepare, recipe):
    put(RECIPE / "data/train/wav.scp", "rec exit 3 |\n")
    with pytest.raises(InputError, match=r"exit 3.*status 3"):
        prepare("kaldi", **SETTINGS)


def test_features_alone_are_taken_as_given(prepare, recipe, monkeypatch):
    with monkeypatch.context() as inside:
        inside.chdir(RECIPE)
        for name in ("train", "test"):
            Path(f"data/{name}/wav.scp").unlink()
            with write_table(f"ark,scp:{name}.ark,data/{name}/feats.scp", MATRIX) as write:
                for utt in "wxyz":
                    write(utt, np.ones((20, 3), np.float32))
    corpus = prepare("kaldi", **SETTINGS)
    assert corpus.info.features == "given"
    assert [m.shape for _, m in read_table(corpus.folder / "dev/feats.scp", MATRIX)] == [(20, 3)]
    with pytest.raises(InputError, match=r"has no wav\.scp"):
        prepare("kaldi", **SETTINGS, features="mfcc")


def test_a_corpus_cannot_overwrite_the_recipes_own_directories(prepare, recipe, monkeypatch):
    monkeypatch.chdir(RECIPE)
    before = snapshot(Path())
    with pytest.raises(InputError, match="give the corpus another name"):
        prepare("kaldi", "train", **SETTINGS | {"root": None})
    assert snapshot(Path()) == before
