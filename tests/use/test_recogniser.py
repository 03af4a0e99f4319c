import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile
import soxr

from experiment import step
from nnhmm import Recogniser
from nnhmm.errors import InputError
from nnhmm.io.audio import Audio
from toy import LEXICON, RATE, say
from trained import finish


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("work")


@pytest.fixture(scope="module")
def isolated(work):
    return finish(work, "words", "isolated")


@pytest.fixture(scope="module")
def continuous(work):
    return finish(work, "sentences", "loop")


@pytest.fixture
def transcribe(capfd):
    def lines(*args):
        capfd.readouterr()
        step("transcribe", *args)
        return capfd.readouterr().out.splitlines()

    return lines


def spoken(*words, seed=1):
    return Audio(32768 * say(words, np.random.default_rng(seed)).astype(np.float32), RATE)


def saved(path, audio):
    soundfile.write(path, audio.samples / 32768, audio.rate)
    return path


def long_recording(sentences):
    """The audio, with a second between the sentences, and when each starts and ends."""
    rng, samples, times = np.random.default_rng(2), np.empty(0), []
    for words in sentences:
        speech = say(words, rng)
        times.append((len(samples) / RATE, (len(samples) + len(speech)) / RATE))
        samples = np.concatenate([samples, speech, 0.003 * rng.standard_normal(RATE)])
    return Audio(32768 * samples.astype(np.float32), RATE), times


def test_importing_the_package_does_not_import_numba():
    code = "import sys, nnhmm; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_an_exported_folder_alone_reads_any_format_and_rate(isolated, tmp_path, transcribe):
    step("export", isolated, tmp_path / "folder")
    audio = spoken("sum")
    files = [
        saved(tmp_path / "it's $a <b> é.wav", spoken("ma")),
        saved(tmp_path / "x.y.flac", Audio(soxr.resample(audio.samples, RATE, 44100), 44100)),
    ]
    assert transcribe(tmp_path / "folder", *files) == ["it's $a <b> é ma", "x.y sum"]
    assert not list((tmp_path / "folder").glob("decode_*"))


def test_export_overwrites_only_an_export(isolated, continuous, tmp_path):
    for experiment in (continuous, isolated):
        step("export", experiment, tmp_path / "folder")
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs/final.mdl").write_text("Kaldi's")
    for folder in (tmp_path / "theirs", continuous):
        before = (folder / "final.mdl").read_bytes()
        with pytest.raises(InputError, match="holds other files"):
            step("export", isolated, folder)
        assert (folder / "final.mdl").read_bytes() == before


def test_the_test_files_give_the_pipelines_words(work, continuous, tmp_path, transcribe):
    files = sorted(work.glob("sentences-recordings/test*.wav"))
    (tmp_path / "utt2spk").write_text("".join(f"{file.stem} anna\n" for file in files))
    found = transcribe(f"--utt2spk={tmp_path / 'utt2spk'}", continuous, *files)
    wanted = (continuous / "decode_test/hyp.txt").read_text().splitlines()
    assert [line.split()[1:] for line in found] == [line.split()[1:] for line in wanted]
    assert transcribe("--same-speaker", continuous, *files) == found


def test_a_speakers_other_files_take_out_the_channel(isolated):
    recogniser = Recogniser(isolated)

    def tinny(word, seed):
        samples = np.convolve(spoken(word, seed=seed).samples, [1, -4, 6, -4, 1]) * 100
        return Audio(samples.astype(np.float32), RATE)

    files = [(word, tinny(word, seed)) for seed in range(8) for word in LEXICON]
    speaker = recogniser.speaker(audio for _, audio in files)
    known = sum(recogniser.transcribe(audio, speaker) != word for word, audio in files)
    assert known == 0 < sum(recogniser.transcribe(audio) != word for word, audio in files)


@pytest.mark.parametrize("search", ["viterbi", "forward"])
def test_long_continuous_speech_keeps_its_words_and_times(continuous, tmp_path, search):
    folder = shutil.copytree(continuous, tmp_path / "copy")
    results = json.loads((folder / "results.json").read_text())
    results["decode"]["searches"] = [search]
    (folder / "results.json").write_text(json.dumps(results))
    sentences = [["ma", "sum"], ["isa", "mi"], ["us", "ma"]] * 8
    (audio, times), recogniser = long_recording(sentences), Recogniser(folder)
    words = recogniser.timed_words(audio)
    assert [word.text for word in words] == [word for sentence in sentences for word in sentence]
    edges = [(first.start, last.end) for first, last in zip(words[::2], words[1::2], strict=True)]
    np.testing.assert_allclose(edges, np.add(times, (0.075, -0.075)), atol=0.07)  # `say` pauses
    alternatives = recogniser.nbest(audio, 3)
    assert alternatives[0] == " ".join(word.text for word in words)


def test_an_isolated_grammar_finds_a_word_between_each_two_pauses(isolated):
    words = ["us", "ma", "ma", "isa", "sum", "mi"]
    audio, _ = long_recording([[word] for word in words])
    assert Recogniser(isolated).transcribe(audio).split() == words


def test_ctm_and_nbest_lines(isolated, tmp_path, transcribe):
    file = saved(tmp_path / "a b.wav", spoken("isa"))
    ((name, channel, start, length, word, confidence),) = map(
        str.split, transcribe("--ctm", isolated, file)
    )
    assert (name, channel, word, confidence) == ("a_b", "1", "isa", "1.00")
    assert 0.02 < float(start) < 0.12 and 0.2 < float(length) < 0.4
    ranked = dict(map(str.split, transcribe("--nbest=3", isolated, file)))
    assert list(ranked) == ["a_b-1", "a_b-2", "a_b-3"]
    assert ranked["a_b-1"] == "isa" and len(set(ranked.values())) == 3


@pytest.mark.parametrize("grammar", ["isolated", "loop"])
def test_new_words_need_no_training_and_homophones_share_the_confidence(
    isolated, tmp_path, monkeypatch, grammar
):
    monkeypatch.setitem(LEXICON, "sumi", "s u m i")
    (tmp_path / "lexicon").write_text("sumi s u m i\nsoomy s u m i\nmasa m a s a\n")
    recogniser = Recogniser(isolated, lexicon=tmp_path / "lexicon", grammar=grammar)
    (word,) = recogniser.timed_words(spoken("sumi"))
    assert word.text in ("sumi", "soomy") and word.confidence == pytest.approx(0.5, abs=0.01)


def test_a_word_list_or_a_language_model_limits_the_words(isolated, tmp_path):
    assert Recogniser(isolated, words=["MI", "us"]).transcribe(spoken("ma")) == "MI"
    (tmp_path / "lm").write_text(
        "\\data\\\nngram 1=4\n\n\\1-grams:\n-99 <s>\n-1 </s>\n-1 us\n-1 mi\n\n\\end\\\n"
    )
    recogniser = Recogniser(isolated, grammar=tmp_path / "lm")
    assert recogniser.transcribe(spoken("mi", "us")) == "mi us"


def test_silence_has_no_words(isolated, tmp_path):
    silent = saved(tmp_path / "silent.wav", Audio(np.zeros(RATE), RATE))
    assert Recogniser(isolated).timed_words(silent) == []
    assert Recogniser(isolated).transcribe(Audio(np.arange(20.0), RATE)) == ""


def test_a_recording_shorter_than_every_word_gets_a_warning(isolated, caplog):
    samples = spoken("ma").samples[800:1120]
    assert Recogniser(isolated).transcribe(Audio(samples, RATE)) == ""
    assert "the recording: no word fits" in caplog.text


def test_a_damaged_file_spares_the_others(isolated, tmp_path, transcribe, capfd):
    good = saved(tmp_path / "good.wav", spoken("mi"))
    (tmp_path / "cut.wav").write_bytes(good.read_bytes()[:900])
    with pytest.raises(InputError, match="2 of 3 files were not transcribed"):
        transcribe("--same-speaker", isolated, tmp_path / "cut.wav", "absent.wav", good)
    assert capfd.readouterr().out == "good mi\n"


def test_mistakes_are_named(isolated, tmp_path, transcribe):
    file = saved(tmp_path / "a.wav", spoken("mi"))
    (tmp_path / "utt2spk").write_text("b anna\n")
    for args, message in (
        ((tmp_path, file), "not a finished experiment"),
        ((isolated, tmp_path / "b.wav"), "b.wav: No such file"),
        ((isolated, tmp_path), "is a folder"),
        (("--grammar=lop", isolated, file), "expected isolated, loop or an ARPA file"),
        ((f"--utt2spk={tmp_path / 'utt2spk'}", isolated, file), "names no speaker for a"),
        (("--ctm", "--nbest=2", isolated, file), "choose one"),
    ):
        with pytest.raises(InputError, match=message):
            transcribe(*args)
