"""A run that cannot go on says why, once, and leaves nothing half-written."""

import os
import signal

import pytest

from runs import TARGET, Run, configure, write_recipe

ARCHIVE = "data/toy/feats/mfcc/train/raw.1.ark"


@pytest.fixture
def work(tmp_path):
    return write_recipe(tmp_path)


def the_error(run):
    """The one line of a failed run that does not announce a job."""
    (line,) = [line for line in run.finish(status=1).output.splitlines() if line[:1] != "["]
    assert line.startswith("ERROR: ")
    return line


def written(work):
    files = (path for top in ("data", "exp") for path in (work / top).rglob("*"))
    return [path.name for path in files if path.is_file() and path.suffix != ".log"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([TARGET, "--config", "toy=nowhere"], "toy=nowhere: no such directory"),
        ([TARGET, "--config", "njobs=3"], "setting 'njobs'; did you mean train_jobs or nj"),
        ([TARGET, "--config", "toi=conf"], "setting 'toi'; did you mean toy"),
        (["exp/smal_toy/wer"], "system 'smal'; did you mean small"),
        (["exp/small_toi/wer"], "corpus 'toi'; did you mean toy"),
        (["exp/small/wer"], "no rule makes exp/small/wer;"),
        (["exp/mono_č/wer", "--config", "č=2024_01"], "nor is 2024_01 a directory"),
        ([TARGET, "--config", "nj=0"], "at least 1"),
        (["--config", "nj=2", TARGET], "put targets first"),
        ([TARGET, "--cores=two"], "must be integer"),
        ([TARGET, "--coers=2"], "unrecognized arguments: --coers=2"),
    ],
)
def test_a_wrong_command_is_refused_before_any_job(work, arguments, message):
    assert message in the_error(Run(work, *arguments))
    assert not written(work)


def test_a_wrong_corpus_path_is_named(work):
    configure(work, "corpora", "toy", root="nowhere")
    assert "root nowhere is not a folder" in the_error(Run(work, TARGET))
    assert not written(work)


def test_an_unreadable_recording_is_named_and_the_run_goes_on_once_it_is_mended(work):
    recording = work / "toy-recordings/train3.wav"
    sound = recording.read_bytes()
    recording.write_text("This is not audio, but long enough to have a header. " * 9)
    assert "toy-recordings/train3.wav" in the_error(Run(work, TARGET))
    assert not written(work)
    recording.write_bytes(sound)
    Run(work, "data/toy/corpus.json").finish()


def test_a_full_disk_is_named_and_the_run_goes_on_once_there_is_room(work):
    Run(work, "data/toy/corpus.json").finish()
    error = the_error(Run(work, ARCHIVE, max_file_size=20_000))
    assert ARCHIVE in error and "make room and run the same command again" in error
    assert not [name for name in written(work) if "raw" in name]
    assert Run(work, ARCHIVE).finish().jobs == ["make_feats"]
    assert (work / ARCHIVE).stat().st_size > 20_000


def test_the_users_profile_wins_and_a_home_is_not_needed(work, monkeypatch):
    (work / "mine").mkdir()
    (work / "mine/config.yaml").write_text("cores: 7")
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    Run(work, "data/toy/corpus.json", "--profile", "mine").finish()
    assert "Provided cores: 7" in next(work.glob(".snakemake/log/*")).read_text()


WAITING = """
import os, pathlib, time
pathlib.Path("pid.tmp").write_text(str(os.getpid()))
os.rename("pid.tmp", "pid")
while not os.path.exists("go"):
    time.sleep(0.02)
pathlib.Path("data/slow/corpus.json").touch()
pathlib.Path("data/slow/.nnhmm-corpus").touch()
"""
SLOW = "data/slow/corpus.json"


@pytest.fixture
def stuck(work):
    """A run whose one job waits for the file `go`."""
    (work / "local").mkdir()
    (work / "local/waiting.py").write_text(WAITING)
    configure(work, "corpora", "slow", kind="waiting")
    run = Run(work, SLOW)
    yield run.wait_until(lambda _: (work / "pid").exists())
    run.kill()


def test_a_job_that_is_killed_is_named(work, stuck):
    os.kill(int((work / "pid").read_text()), signal.SIGKILL)
    assert "prepare was killed by signal 9" in the_error(stuck)


def test_a_live_run_is_respected(work, stuck):
    assert f"directory (process {stuck.process.pid} on" in the_error(
        Run(work, SLOW, "--config", "nj=2")
    )
    assert not (work / ".nnhmm").exists()
    assert Run(work, SLOW, "--dry-run").finish().jobs == ["prepare"]
    (work / "go").touch()
    stuck.finish()


def test_a_job_that_outlives_its_run_is_awaited(work, stuck):
    stuck.process.kill()
    stuck.process.join()
    second = Run(work, SLOW).wait_until(lambda run: "waiting for the jobs" in run.output)
    assert not second.jobs
    (work / "go").touch()
    assert second.finish().jobs == ["prepare"]
