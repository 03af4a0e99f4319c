"""make-feats and compute-cmvn, and the directory that they leave."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from as_saved import put
from nnhmm.errors import InputError
from nnhmm.features.frontend import FrontEnd, extract
from nnhmm.features.store import FeatureSet
from nnhmm.paths import ROOT

SAMPLES = np.random.default_rng(0).integers(-3000, 3000, 16000).astype(np.int16)
MFCC = FrontEnd(sample_rate=8000)


@pytest.fixture
def step(tmp_path, monkeypatch):
    """Runs a step in a work directory with an awkward name, which holds three recordings."""
    work = tmp_path / 'it\'s $a "dir" ü'
    work.mkdir()
    monkeypatch.chdir(work)
    soundfile.write("x.wav", SAMPLES, 8000)
    soundfile.write("y.wav", SAMPLES[::-1] // 4, 8000)
    soundfile.write("z.flac", np.repeat(SAMPLES, 2), 16000)
    put(Path("data/wav.scp"), "a1 x.wav\na2 y.wav\nb1 z.flac\n")
    put(Path("data/utt2spk"), "a1 a\na2 a\nb1 b\n")

    def call(name, *args):
        monkeypatch.setattr(sys, "argv", [name, *args])
        runpy.run_path(str(ROOT / "steps" / f"{name}.py"))["main"]()

    return call


def make(step, *options):
    step("make_feats", *options, "data", "ark:raw.ark")
    step("compute_cmvn", *options, "data", "raw.ark", "feats")
    return dict(kaldiio.load_ark("raw.ark"))


def test_mixed_rates_follow_the_first_recording_or_the_option(step):
    raw = make(step)
    assert_array_equal(raw["a1"], extract(SAMPLES, MFCC))
    assert FeatureSet(Path("feats")).frontend == MFCC
    assert FeatureSet(Path("feats")).num_frames == {"a1": 198, "a2": 198, "b1": 198}
    make(step, "--features={base: fbank, num_bins: 30}", "--sample-rate=16000")
    assert FeatureSet(Path("feats")).frontend.sample_rate == 16000
    assert FeatureSet(Path("feats"))["b1"].shape == (198, 30)


def test_any_number_of_jobs_gives_the_same_bytes(step):
    make(step)
    for job in range(1, 5):
        step("make_feats", f"--job={job}", "--jobs=4", "data", f"ark:{job}.ark")
    parts = [f"{job}.ark" for job in range(1, 5)]
    step("compute_cmvn", "data", *parts, "split")
    assert b"".join(Path(part).read_bytes() for part in parts) == Path("raw.ark").read_bytes()
    assert Path("split/cmvn.ark").read_bytes() == Path("feats/cmvn.ark").read_bytes()


@pytest.mark.parametrize("speakers, together", [("a a b", ("a1", "a2")), ("q p q", ("a1", "b1"))])
def test_each_speakers_mean_is_removed_in_a_moved_directory(step, monkeypatch, speakers, together):
    put(Path("data/utt2spk"), "a1 {}\na2 {}\nb1 {}\n".format(*speakers.split()))
    raw = make(step)
    monkeypatch.chdir(Path.cwd().rename(Path.cwd().with_name("moved")))
    feats = FeatureSet(Path("feats"))
    mean = np.vstack([raw[utt] for utt in together]).mean(axis=0)
    assert_allclose(feats["a1"][:, :13], raw["a1"] - mean, atol=1e-4)
    assert_array_equal(kaldiio.load_scp("feats/feats.scp")["b1"], raw["b1"])
    assert list(kaldiio.load_scp("feats/cmvn.scp")) == [
        line.split()[0] for line in Path("feats/spk2utt").read_text().splitlines()
    ]


def test_segments_are_cut_from_recordings_that_are_read_once(step, caplog):
    put(Path("data/wav.scp"), "x echo >> runs; cat x.wav |\ny y.wav\n")
    segments = "a1 x 0.5 1\na2 y 0 1\nb1 x 1 2.004\nb2 x 1 -1\nc1 x 2.5 3\nc2 x 1 9\n"
    put(Path("data/segments"), segments)
    step("make_feats", "--sample-rate=8000", "data", "ark:raw.ark")
    raw = dict(kaldiio.load_ark("raw.ark"))
    assert list(raw) == ["a1", "a2", "b1", "b2"]
    assert Path("runs").read_text() == "\n"
    assert_array_equal(raw["a1"], extract(SAMPLES[4000:8000], MFCC))
    for utt in ("b1", "b2"):
        assert_array_equal(raw[utt], extract(SAMPLES[8000:], MFCC))
    assert "skipped c1: it starts at 2.5 s" in caplog.text
    assert "skipped c2: it ends at 9 s" in caplog.text


def test_damaged_audio_is_named_counted_and_left_out(step):
    put(Path("empty"), b"")
    put(Path("cut"), Path("x.wav").read_bytes()[:999])
    soundfile.write("short", SAMPLES[:100], 8000, format="WAV")
    soundfile.write("silent", 0 * SAMPLES, 8000, format="WAV")
    bad = ("cut", "empty", "short", "silent")
    put(Path("data/wav.scp"), "".join(f"{name} {name}\n" for name in bad) + "x x.wav\n")
    done = nnhmm("make-feats", "data", "ark:raw.ark")
    assert done.returncode == 0
    assert all(f"skipped {name}: {name}: " in done.stderr for name in bad)
    assert "skipped 4 of 5" in done.stderr
    step("compute_cmvn", "data", "raw.ark", "feats")
    feats = FeatureSet(Path("feats"))
    assert list(feats) == [utt.id for utt in feats.utterances] == ["x"]


def nnhmm(*args):
    return subprocess.run([sys.executable, "-m", "nnhmm", *args], capture_output=True, text=True)


@pytest.mark.parametrize(
    "entry, cause",
    [("absent.wav", "No such file"), ("data/utt2spk", "not audio"), ("false |", "status 1")],
)
def test_an_unreadable_recording_stops_with_one_message(step, entry, cause):
    put(Path("data/wav.scp"), f"a1 x.wav\na2 {entry}\n")
    done = nnhmm("make-feats", "data", "ark:out/raw.ark")
    (message,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "utterance a2" in message and cause in message
    assert not list(Path("out").iterdir())


def test_given_features_are_taken_as_raw(step):
    Path("data/wav.scp").unlink()
    ours = {"a1": np.arange(21.0).reshape(3, 7), "b1": np.ones((2, 7))}
    kaldiio.save_ark("given.ark", ours, scp="data/feats.scp")
    make(step, "--features={kind: given, deltas: 0}")
    feats = FeatureSet(Path("feats"))
    assert feats.frontend.dim == 7
    assert_array_equal(feats["a1"], ours["a1"] - ours["a1"][1])
    kaldiio.save_ark("given.ark", ours | {"b1": np.ones((2, 5))}, scp="data/feats.scp")
    with pytest.raises(InputError, match="b1 has 5 features a frame, expected 7"):
        make(step, "--features={kind: given}")


@pytest.mark.parametrize(
    "args, message",
    [
        (["--features=bark", "data", "raw.ark", "out"], "13 features a frame, expected 21"),
        (["data", "raw.ark", "raw.ark", "out"], "a1 occurs twice"),
        (["data", "none.ark", "out"], "no utterance has features"),
        (["data", "raw.ark", "data/."], "is an input"),
        (["--features=mfc", "data", "raw.ark", "out"], "did you mean mfcc"),
    ],
)
def test_compute_cmvn_refuses_before_it_writes(step, args, message):
    step("make_feats", "data", "ark:raw.ark")
    put(Path("none.ark"), b"")
    with pytest.raises(InputError, match=message):
        step("compute_cmvn", *args)
    assert not Path("out").exists()


def test_an_archive_that_lacks_a_sound_utterance_is_refused(step):
    step("make_feats", "--job=1", "--jobs=2", "data", "ark:raw.ark")
    with pytest.raises(InputError, match=r"2 of 3 utterances are missing, .* wrong with a2"):
        step("compute_cmvn", "data", "raw.ark", "feats")


@pytest.mark.parametrize("name", ["feats.scp", "utt2num_frames"])
def test_a_list_that_is_short_is_refused(step, name):
    make(step)
    put(Path("feats", name), "".join(Path("feats", name).read_text().splitlines(True)[:2]))
    with pytest.raises(InputError, match=f"{name} lacks b1"):
        FeatureSet(Path("feats"))


@pytest.mark.parametrize("archive", ["raw.ark", "feats/raw.ark"])
def test_a_directory_named_from_another_work_directory_reads_its_own(step, monkeypatch, archive):
    step("make_feats", "data", f"ark:{archive}")
    step("compute_cmvn", "data", archive, "feats")
    here, expected = Path.cwd(), FeatureSet(Path("feats"))["a1"]
    monkeypatch.chdir(shutil.copytree(here, here.with_name("other")))
    shutil.copy("y.wav", "x.wav")
    step("make_feats", "data", f"ark:{archive}")
    assert_array_equal(FeatureSet(here / "feats")["a1"], expected)
