import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from nnhmm.corpus.stand_in.studio import VOICES
from nnhmm.io.audio import read_audio
from nnhmm.paths import ROOT
from nnhmm.settings import conf

SYNTHETIC = {
    "phonebook": "PHONEBOOK",
    **dict.fromkeys(("timit", "timit-broad", "timit-100"), "TIMIT"),
    **dict.fromkeys(("phondat", "phondat-words"), "PhonDat"),
    "syllables": "Mandarin syllables",
}


def stand_in(prepare, name, utterances):
    kind = conf.load("corpora", name)["kind"]
    return prepare(kind, name, base=name, stand_in={"utterances": utterances})


def level(utterances, wanted):
    """The median RMS of the marked segments whose phone is one of those wanted."""
    levels = []
    for utt in utterances:
        samples = read_audio(utt.audio).samples
        marks = (mark for mark in utt.marks if mark.phone in wanted)
        levels += [samples[round(16000 * m.start) : round(16000 * m.end)].std() for m in marks]
    return np.median(levels)


@pytest.mark.parametrize(("name", "title"), SYNTHETIC.items())
def test_each_stand_in_is_labelled_and_tests_on_new_speakers(prepare, name, title):
    corpus = stand_in(prepare, name, 20)
    assert "SYNTHETIC" in corpus.said.splitlines()[0]
    assert (corpus.info.synthetic, corpus.info.caveat) == (True, f"SYNTHETIC stand-in, not {title}")
    assert len(corpus.train) + len(corpus.dev) >= 20
    assert {utt.speaker for utt in corpus.test}.isdisjoint(utt.speaker for utt in corpus.train)
    assert "No unknown words" in corpus.said
    if corpus.test[0].marks:
        vowels = level(corpus.test, {"V", "aa", "ae", "eh", "iy", "a", "a:", "E", "i:"})
        assert vowels > 10 * level(corpus.test, {"S" if name == "timit-broad" else "sil", "h#"})


def test_no_two_sets_share_a_voice():
    voices = [voice for own in VOICES.values() for voice in own]
    assert len(voices) == len(set(voices))


def test_phonebook_shares_no_word_or_voice_and_a_copy_is_labelled_too(prepare):
    corpus = stand_in(prepare, "phonebook", 63)
    assert corpus.info.utterances == {"train": 63, "dev": 6, "test": 24}
    assert [len(words) for words in corpus.info.word_lists.values()] == [3] * 10
    for of in (lambda utt: utt.words, lambda utt: utt.speaker.partition("_")[2]):
        train, dev, test = (set(map(of, s)) for s in (corpus.train, corpus.dev, corpus.test))
        assert len(train | dev | test) == len(train) + len(dev) + len(test)
    sound = soundfile.info(corpus.test[0].audio)
    assert (sound.format, sound.subtype, sound.samplerate) == ("NIST", "ULAW", 8000)
    (corpus.folder / "stand-in").rename("copy")
    assert prepare("phonebook", root="copy").info.synthetic


def test_two_runs_write_the_same_bytes(tmp_path):
    def run(hash_seed):
        (work := tmp_path / hash_seed).mkdir()
        settings = "--settings={base: phondat, stand_in: {utterances: 10}}"
        command = [sys.executable, ROOT / "local/phondat.py", settings, "data/phondat"]
        subprocess.run(
            command, cwd=work, env=os.environ | {"PYTHONHASHSEED": hash_seed}, check=True
        )
        return {p.relative_to(work): p.read_bytes() for p in filter(Path.is_file, work.rglob("*"))}

    assert run("1") == run("2")
