"""Alignment of the tone corpus, whose borders are known to the sample."""

import json
import shutil
from contextlib import chdir
from itertools import pairwise

import numpy as np
import parselmouth
import pytest
import soundfile
from parselmouth.praat import call

from experiment import features, step
from nnhmm import Recogniser
from nnhmm.errors import InputError
from nnhmm.io.audio import Audio
from nnhmm.io.text.textgrid import Interval, Tier, read_textgrid, write_textgrid
from nnhmm.report.doubtful import doubtful_transcripts
from nnhmm.report.markup import join
from toy import LEXICON, RATE, timed
from trained import finish


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return finish(tmp_path_factory.mktemp("work"), "toy", "loop")


@pytest.fixture(autouse=True)
def inside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def recording(sentences, path=None):
    """The audio, and the start and end of each word."""
    rng, parts, times = np.random.default_rng(1), [], []
    for words in sentences:
        samples, borders = timed(words, rng)
        firsts = np.cumsum([0, *(len(LEXICON[word].split()) for word in words)])
        times += pairwise(borders[firsts] + sum(map(len, parts)) / RATE)
        parts.append(samples)
    if path:
        path.parent.mkdir(exist_ok=True)
        soundfile.write(path, np.concatenate(parts), RATE)
    return Audio(32768 * np.concatenate(parts), RATE), np.array(times)


def times_of(words):
    return np.array([(word.start, word.end) for word in words])


def test_words_keep_their_spelling_and_borders_lie_between_frames(model):
    audio, times = recording([["ma", "sum", "isa"], ["mi", "us"]] * 3)
    words = Recogniser(model).align(audio, '"Ma, SUM — isa!" mi-us. ' * 3)
    assert [word.text for word in words[:4]] == ['"Ma,', "SUM", 'isa!"', "mi-us."]
    assert [phone.text for phone in words[3].phones] == ["m", "i", "u", "s"]
    off = times_of(words).reshape(3, 4, 2)[:, :3] - times.reshape(3, 5, 2)[:, :3]
    assert abs(off).mean() < 0.008
    assert abs(off.mean()) < 0.004
    assert min(word.fit for word in words) > 0.8


def test_a_long_text_is_followed_past_what_it_lacks_and_what_nobody_says(model):
    rng = np.random.default_rng(0)
    sentences = rng.choice(["ma", "mi", "isa"], (70, 5)).tolist()
    audio, times = recording([["us"] * 5] * 35 + sentences)
    text = [(word, 175 + n) for n, word in enumerate(np.ravel(sentences))]
    text[250:250] = [("uu", None)] * 120
    text[100] = ("uuuuuu", None)
    del text[200]
    words = Recogniser(model).align(audio, " ".join(word for word, _ in text))
    assert [word.text for word in words] == [word for word, _ in text]
    off = [
        abs(own - times[n]).max() for own, (_, n) in zip(times_of(words), text, strict=True) if n
    ]
    assert np.mean(np.array(off) < 0.05) > 0.97
    assert words[100].fit < 0.5
    assert np.median([word.fit for word in words[250:350]]) == 0
    phones = times_of(phone for word in words for phone in word.phones)
    assert (phones[:, 1] > phones[:, 0]).all()
    assert (phones[1:, 0] >= phones[:-1, 1]).all()


def test_a_long_silence_is_no_fault_of_the_text(model, tmp_path, capfd):
    audio, times = recording([["ma", "us"]])
    hush = 0.003 * np.random.default_rng(0).standard_normal(50 * RATE)
    soundfile.write("a.wav", np.concatenate([audio.samples / 32768, hush] * 2), RATE)
    (tmp_path / "a.txt").write_text("ma us ma us")
    step("annotate", model, "a.wav", "--output=out")
    assert float(capfd.readouterr().out.split()[1]) > 0.8
    last = read_textgrid(tmp_path / "out/a.TextGrid")[0].intervals[-1]
    assert last.start == pytest.approx(times[1, 0] + 50 + len(audio.samples) / RATE, abs=0.02)


@pytest.mark.parametrize("samples", [200, 400, 1500])
def test_a_text_that_is_too_long_for_its_audio_fits_badly(model, samples):
    audio = Audio(recording([["ma"]])[0].samples[:samples], RATE)
    words = Recogniser(model).align(audio, "sum isa " * 5)
    assert (np.diff(times_of(words).ravel()) >= 0).all()
    assert (len(words), np.median([word.fit for word in words])) == (10, 0)
    assert words[-1].end <= samples / RATE


def test_all_formats_from_an_export(model, tmp_path, capfd):
    step("export", model, "export")
    _, times = recording([["ma", "us"], ["mi", "sum"]], tmp_path / "in/a b.flac")
    (tmp_path / "in/a b.lab").write_text('Ma us.\n"Mi sum>')
    step("annotate", "--format=TextGrid,ctm,json,srt,vtt", "export", "in", "--output=out")
    found = json.loads((tmp_path / "out/a b.json").read_text())
    assert capfd.readouterr().out == f"a b\t{found['fit']:.2f}\n"
    assert (tmp_path / "export/borders.npz").exists()
    words, phones = read_textgrid(tmp_path / "out/a b.TextGrid")
    assert (words.name, phones.name, len(phones.intervals)) == ("words", "phones", 9)
    assert words.intervals == [(w["start"], w["end"], w["text"]) for w in found["words"]]
    assert times_of(words.intervals) == pytest.approx(times, abs=0.02)
    name, _, start, length, word, _ = (tmp_path / "out/a b.ctm").read_text().split("\n")[1].split()
    assert (name, word) == ("a_b", "us.")
    assert (float(start), float(start) + float(length)) == pytest.approx(times[1], abs=0.02)
    a, b, c, d = (f"00:00:{words.intervals[n][n % 2]:06.3f}" for n in range(4))
    cues = f'1\n{a} --> {b}\nMa us.\n\n2\n{c} --> {d}\n"Mi sum>\n\n'
    assert (tmp_path / "out/a b.srt").read_text().replace(",", ".") == cues
    assert (tmp_path / "out/a b.vtt").read_text().endswith(f'{c} --> {d}\n"Mi sum&gt;\n\n')


@pytest.mark.parametrize("form", ["Save as text file", "Save as short text file"])
def test_praat_writes_the_transcript_and_opens_the_result(model, tmp_path, form):
    audio, times = recording([["ma", "us"], ["mi"]], tmp_path / "in/talk.wav")
    grid = call("Create TextGrid", 0, len(audio.samples) / RATE, "Zoë Bo", "")
    for tier, interval, text in ((1, 1, '"ма" us'), (2, 2, "咪")):
        call(grid, "Insert boundary", tier, times[1, 1] + 0.05)
        call(grid, "Set interval text", tier, interval, text)
    call(grid, form, str(tmp_path / "in/talk.TextGrid"))
    assert (tmp_path / "in/talk.TextGrid").read_bytes()[:2] == b"\xfe\xff"
    (tmp_path / "lexicon").write_text("ма m a\n咪 m i\n")
    step("annotate", "--lexicon=lexicon", model, "in/talk.wav", "--output=out")
    grid = parselmouth.read("out/talk.TextGrid")
    names = [call(grid, "Get tier name", tier) for tier in (1, 2, 3, 4)]
    assert names == ["Zoë - words", "Zoë - phones", "Bo - words", "Bo - phones"]
    assert [call(grid, "Get label of interval", tier, 2) for tier in (1, 3)] == ['"ма"', "咪"]
    assert call(grid, "Get start time of interval", 3, 2) == pytest.approx(times[2, 0], abs=0.02)


def test_bad_files_cost_no_others_and_no_transcript_is_overwritten(model, tmp_path):
    for name in ("ann/1", "bo/1", "bo/empty", "bo/grid", "bo/alone"):
        recording([["ma"]], tmp_path / f"{name}.wav")
    (tmp_path / "bo/cut.wav").write_bytes(b"RIFF")
    for name, text in (("ann/1", "ma"), ("bo/1", "ma"), ("bo/empty", "..."), ("bo/cut", "ma")):
        (tmp_path / f"{name}.txt").write_text(text)
    write_textgrid(grid := tmp_path / "bo/grid.TextGrid", [Tier("x", [Interval(0, 1, "ma")])], 1)
    before = grid.read_bytes()
    with pytest.raises(InputError, match="4 of 6 recordings"):
        step("annotate", model, "ann", "bo", "gone.wav", "--output=.")
    assert grid.read_bytes() == before
    assert len(list(tmp_path.glob("*/1.TextGrid"))) == 2


def test_a_corpus_gets_textgrids_and_a_wrong_transcript_is_listed_first(model, tmp_path):
    shutil.copytree(model.parents[1], tmp_path / "work")
    with chdir(tmp_path / "work"):
        shutil.rmtree("exp/tiny_toy/graph")
        step("annotate_corpus", "exp/tiny_toy", "data/toy", tmp_path / "grids")
        feats = features("toy", "mfcc39") / "train"
        lines = (feats / "text").read_text().splitlines()
        utt, *words = lines[7].split()
        lines[7] = " ".join([utt, *("ma" if word == "sum" else "sum" for word in words)])
        (feats / "text").write_text("\n".join(lines))
        step("check_transcripts", "exp/tiny_toy", "data/toy/dict", feats, tmp_path / "fit.tsv")
    assert len(list((tmp_path / "grids").iterdir())) == 45
    tiers = read_textgrid(tmp_path / "grids" / f"{utt.partition('-')[2]}.TextGrid")
    assert [word.text for word in tiers[0].intervals] == words
    fits = [line.split() for line in (tmp_path / "fit.tsv").read_text().splitlines()]
    assert (fits[0][0], float(fits[0][1]) < 0.65, float(fits[1][1]) > 0.8) == (utt, True, True)
    page = join(doubtful_transcripts(tmp_path / "fit.tsv", tmp_path / "work/data/toy/train", None))
    assert page.index(f">{utt}<") < page.index(f">{fits[1][0]}<")
