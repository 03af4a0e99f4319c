"""Slurm with accounting, from shell scripts that print what its commands print."""

import os
import subprocess

import pytest

from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.workflow import slurm
from runs import Run, configure, write_recipe

FOREVER = 1e9
ON_SLURM = "--profile=slurm", "--slurm-no-account", "--seconds-between-status-checks=1"
ON_SLURM += ("--slurm-init-seconds-before-status-checks=1",)
COMMANDS = {
    "sbatch": 'n=$(($(ls | wc -l) - 1)); echo "$n|PENDING" >>sacct; cat >.t; mv .t $n.sh; echo $n',
    "sacct": 'case "$*" in *JobIdRaw*) cat sacct;; esac',
    "squeue": 'case "$*" in *states=all*) cat squeue;; esac',
    "sinfo": "echo PARTITION; echo 'main*'",
    "scontrol": "echo 'MinJobAge = 300 sec'; echo 'MaxArraySize = 1001'",
    "scancel": "",
}


@pytest.fixture
def queue(tmp_path, monkeypatch):
    """sbatch files a job as N.sh here; sacct and squeue print the files of their names."""
    (tmp_path / "bin").mkdir(), (folder := tmp_path / "queue").mkdir()
    scripts = {name: f"cd '{folder}'; {text}" for name, text in COMMANDS.items()}
    for name, text in (scripts | {"srun": "exec sh -s"}).items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / "bin" / name).chmod(0o700)
    (folder / "sacct").touch(), (folder / "squeue").touch()
    monkeypatch.setenv("PATH", f"{tmp_path}/bin:{os.environ['PATH']}")
    return folder


@pytest.mark.parametrize(
    ("accounts", "queued", "at_first", "at_last"),
    [
        ("CANCELLED by 1000", None, "CANCELLED", "CANCELLED"),
        ("CANCELLED+", None, "CANCELLED", "CANCELLED"),
        ("OUT_OF_MEMORY", None, "OUT_OF_MEMORY", "OUT_OF_MEMORY"),
        ("TIMEOUT", "COMPLETING", "TIMEOUT", "TIMEOUT"),
        ("PREEMPTED", "PENDING", "PENDING", "PENDING"),  # queued again
        ("PREEMPTED", "PREEMPTED", "PENDING", "CANCELLED"),  # PreemptMode=CANCEL
        ("PREEMPTED", None, "PENDING", "CANCELLED"),
        ("REQUEUED", "PENDING", "PENDING", "PENDING"),
        ("RUNNING", "RUNNING", "RUNNING", "RUNNING"),
        ("RUNNING", None, "RUNNING", "UNKNOWN"),  # a runaway job
        (None, "FAILED", "FAILED", "FAILED"),  # the accounts lag, or are down
        (None, None, None, "UNKNOWN"),
    ],
)
def test_no_state_is_awaited_without_end(queue, monkeypatch, accounts, queued, at_first, at_last):
    (queue / "squeue").write_text(f"7|{queued}\n" if queued else "")
    watch = slurm.Watch()
    for patience, expected in ((FOREVER, at_first), (0, at_last)):
        monkeypatch.setattr(slurm, "LIMBO_SECONDS", patience)
        monkeypatch.setattr(slurm, "RUNAWAY_SECONDS", patience)
        assert watch.states(["7"], {"7": accounts} if accounts else {}).get("7") == expected


def test_a_cancelled_job_is_retried_and_sees_the_settings_of_its_run(queue, tmp_path):
    work, archive = write_recipe(tmp_path / "work"), "data/toy/feats/mfcc/dev/raw.1.ark"
    Run(work, "data/toy/corpus.json").finish()
    run = Run(work, archive, *ON_SLURM, "--config", "nj=2")
    try:
        run.wait_until(lambda _: (queue / "1.sh").exists())
        (queue / "sacct").write_text("1|CANCELLED by 1000\n")
        Run(work, archive, "--config", "nj=1").finish(status=1)
        configure(work, "features", "mfcc", num_ceps=7)
        run.wait_until(lambda _: (queue / "2.sh").exists())
        job = ["sh", queue / "2.sh"]
        subprocess.run(job, cwd=work, env=os.environ | {"SLURM_JOB_ID": "2"}, check=True)
        (queue / "sacct").write_text("2|COMPLETED\n")
        run.finish()
    finally:
        run.kill()
    shapes = [matrix.shape for _, matrix in read_table(work / archive, MATRIX)]
    assert [width for _, width in shapes] == [13, 13] and "CANCELLED" in run.output
    assert Run(work, archive, "--dry-run").finish().jobs == ["make_feats"]
