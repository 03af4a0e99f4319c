"""One run of the whole Snakefile that is killed again and again, and what later runs redo."""

import base64
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter

import pytest

from kaldi_recipe import snapshot
from nnhmm.paths import ROOT
from runs import TARGET, Run, configure, edit, results, small_stages, unbroken, write_recipe

DECODING = {"decode", "describe_lattices", "tune", "recognise", "score"}
AFTER_TRAINING = {"make_graph", "compute_scores", *DECODING}
FIRST_ALIGNMENTS = {"train", "align", "describe_alignments"}


@pytest.fixture(scope="module")
def survivor(tmp_path_factory):
    work, rng = write_recipe(tmp_path_factory.mktemp("work") / "Zoë's $HOME dir"), random.Random(8)
    for sign in ("] prepare", "] make_feats", "] align", "cml, epoch 1", "] decode"):
        run = Run(work, TARGET)
        run.wait_until(lambda run, sign=sign: sign in run.output or not run.process.is_alive())
        time.sleep(rng.uniform(0, 0.5) if "]" in sign else 0)  # an epoch takes milliseconds
        run.kill()
        assert run.process.exitcode == -signal.SIGKILL or sign == "] decode", run.output
    Run(work, TARGET).finish()
    return work


@pytest.fixture
def work(survivor, tmp_path):
    """A copy whose files were made in the worst order: each input after its outputs."""
    copy = tmp_path / "copy"
    shutil.copytree(survivor, copy)
    newest_first = sorted(copy.rglob("*"), key=lambda path: -path.stat().st_mtime_ns)
    for number, path in enumerate(newest_first):
        os.utime(path, (time.time() - 9000 + number,) * 2)
    return copy


def would_redo(work, *options):
    return Counter(Run(work, TARGET, "--dry-run", *options).finish().jobs)


def would_redo_once_prepared(work):
    assert Run(work, "data/toy/corpus.json").finish().jobs == ["prepare"]
    return would_redo(work)


def test_a_killed_run_ends_as_an_unbroken_one(survivor, tmp_path):
    assert results(survivor) == unbroken(write_recipe(tmp_path))
    lattices = "exp/small_toy/decode_test/lat.1.gz"
    assert (survivor / lattices).read_bytes() == (tmp_path / lattices).read_bytes()
    assert not [*survivor.rglob("*.tmp"), *survivor.rglob(".staging*")]


def test_a_second_run_does_nothing(survivor):
    assert Run(survivor, TARGET).finish().output.startswith("Nothing to be done")


def test_a_copied_and_moved_directory_with_other_cores_redoes_nothing(work):
    assert not would_redo(work.rename(work.with_name("moved")), "--cores=7")


def test_a_reinstall_redoes_nothing(work, tmp_path):
    elsewhere = tmp_path / "elsewhere"
    for part in ("conf", "local", "profiles", "steps"):
        shutil.copytree(ROOT / part, elsewhere / part, copy_function=shutil.copy)
    shutil.copy(ROOT / "Snakefile", elsewhere)
    command = [sys.executable, "-P", "-m", "snakemake", "-s", elsewhere / "Snakefile", TARGET]
    environment = os.environ | {"PYTHONPATH": str(elsewhere / "steps")}
    said = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
    assert "Nothing to be done" in said.stderr, said.stderr


def test_a_changed_beam_redoes_only_decoding_and_scoring(work):
    configure(work, "systems", "small", decode={"beam": 11})
    assert would_redo(work).keys() == DECODING


def test_a_changed_learning_rate_leaves_features_and_alignments(work):
    configure(work, "systems", "small", stages=small_stages(learning_rate=0.02))
    redone = would_redo(work)
    assert redone.keys() == {"train", *AFTER_TRAINING} and redone["train"] == 1


def test_a_changed_grammar_redoes_only_the_graph_and_decoding(work):
    configure(work, "corpora", "toy", grammar="loop")
    run = Run(work, TARGET).wait_until(lambda run: "make_graph" in run.jobs)
    run.kill()
    assert run.jobs == ["prepare", "make_graph"] and "[2/9] make_graph" in run.output
    assert would_redo(work).keys() == {"make_graph", *DECODING}


def test_an_edit_that_changes_nothing_ends_with_the_preparation(work):
    edit(work / "toy.lexicon", "\n", "\n\n")
    assert Run(work, TARGET).finish().jobs == ["prepare"]


def test_a_changed_pronunciation_redoes_all_but_the_features(work):
    edit(work / "toy.lexicon", "us u s", "us u s s")
    assert would_redo_once_prepared(work).keys() == FIRST_ALIGNMENTS | AFTER_TRAINING


def test_a_corrected_guess_is_prepared_once_and_trained_on(work):
    (work / "data/toy/guesses.txt").write_text("us u s s\n")
    assert would_redo_once_prepared(work).keys() == FIRST_ALIGNMENTS | AFTER_TRAINING


def test_a_changed_transcript_redoes_what_reads_it(work):
    edit(work / "toy.tsv", "test0.wav\tisa", "test0.wav\tma")
    redone = would_redo_once_prepared(work)
    assert "score" in redone and not redone.keys() & {"make_feats", "train", "tune"}
    edit(work / "toy.tsv", "train0.wav\tisa", "train0.wav\tma")
    redone = would_redo_once_prepared(work)
    assert redone["train"] == 2 and "make_feats" not in redone


def test_a_job_that_was_killed_after_its_last_write_is_redone(work):
    """Snakemake has no record of its settings, and would never see them change."""
    name = base64.urlsafe_b64encode(b"exp/small_toy/decode_test/answers.1.txt").decode()
    (work / ".snakemake/metadata" / name).rename(work / ".snakemake/incomplete" / name)
    assert would_redo(work).keys() == {"recognise", "score"}


def test_the_jobs_shrink_to_fit_a_small_set(work):
    assert would_redo(work, "--config", "nj=7")["decode"] == 5 + 7


def test_several_training_jobs_take_a_round_an_epoch_and_leave_the_gaussians(work):
    configure(work, "systems", "small", stages=small_stages(epochs=80))
    redone = would_redo(work, "--config", "train_jobs=2")
    assert (redone["train_share"], redone["average_shares"], redone["train"]) == (320, 160, 1)


def test_a_file_that_is_older_or_from_the_future_is_judged_by_its_content(work):
    lexicon = work / "toy.lexicon"
    before = lexicon.stat()
    for path in (lexicon, work / "data/toy/train/text"):
        os.utime(path, (time.time() + 9000,) * 2)
    assert Run(work, TARGET).finish().output.startswith("Nothing to be done")
    edit(lexicon, "us u s", "us i s")
    os.utime(lexicon, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "(toy.lexicon changed)" in Run(work, TARGET, "--dry-run").finish().output


def test_a_replaced_recording_redoes_the_features_of_its_set_alone(work):
    shutil.copy2(work / "toy-recordings/test1.wav", work / "toy-recordings/test0.wav")
    redone = would_redo_once_prepared(work)
    assert redone["make_feats"] == 1 and "train" not in redone


def test_recordings_that_are_away_redo_nothing(work):
    shutil.rmtree(work / "toy-recordings")
    assert not would_redo(work)


def test_an_archive_that_was_cut_is_made_again(work):
    os.truncate(work / "exp/small_toy/decode_test/loglikes.1.ark", 0)
    assert would_redo(work).keys() == {"compute_scores", *DECODING} - {"tune"}


def test_a_dry_run_and_a_refused_one_change_nothing(work):
    before = snapshot(work)
    assert would_redo(work, "--config", "nj=2")
    shutil.rmtree(work / ".snakemake/iocache")  # Snakemake's note for --trust-io-cache
    assert snapshot(work).items() <= before.items()
    Run(work, "exp/smal_toy/wer", "--config", "nj=2").finish(status=1)
    assert not (work / ".nnhmm").exists()
