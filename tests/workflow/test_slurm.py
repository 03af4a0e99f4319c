"""The pipeline through a real Slurm. It starts daemons, so ask for it: NNHMM_SLURM_TEST=1."""

import os

import pytest

from runs import TARGET, Run, configure, results, small_stages, unbroken, write_recipe
from slurm_cluster import NODES, ask, cluster, obstacle

pytestmark = pytest.mark.skipif(
    not os.getenv("NNHMM_SLURM_TEST"), reason="starts a Slurm; set NNHMM_SLURM_TEST=1"
)

ON_SLURM = (
    *("--profile", "slurm", "--default-resources", "slurm_partition=ours"),
    "--slurm-no-account",  # so sacct fails, and the queue alone tells how a job ended
    "--slurm-init-seconds-before-status-checks=2",
)


@pytest.fixture(scope="module", autouse=True)
def slurm():
    if reason := obstacle():
        pytest.fail(reason)
    with cluster():
        yield


def long_recipe(work):
    """Training lasts long enough to be interrupted twice."""
    stages = small_stages(epochs=3000, learning_rate=0.001)
    configure(write_recipe(work), "systems", "small", alignments=None, stages=stages)
    return work


def test_a_cancelled_job_and_a_killed_run_end_with_the_local_result(tmp_path):
    work = long_recipe(tmp_path / "Zoë $HOME")
    log = work / "exp/small_toy/log/train.log"

    def logged(text):
        try:
            return text in log.read_text()
        except FileNotFoundError:
            return False

    def training_job():
        rows = (row.split() for row in ask("squeue", "-ho", "%i %m %k").splitlines())
        return next((job, memory) for job, memory, rule in rows if "rule_train" in rule)

    first = Run(work, TARGET, *ON_SLURM)
    try:
        job, memory = first.wait_until(lambda _: logged("epoch 5 ")) and training_job()
        ask("scancel", job)
        retry, more = first.wait_until(lambda _: logged("resuming after")) and training_job()
        ask("scancel", "--signal=STOP", retry)  # so that it is still there for the next run
    finally:
        first.kill()
    assert (memory, more) == ("4000M", "8000M")
    assert "CANCELLED" in first.output and f"{job}.log" in first.output

    second = Run(work, TARGET, *ON_SLURM).finish()
    print(first.output, second.output)
    assert f"a killed run left on Slurm: {retry}" in second.output
    assert "make_feats: data/toy/feats/mfcc/train" not in second.output and logged("resuming after")
    assert {*NODES} <= {*ask("squeue", "--states=all", "-ho", "%N").split()}
    assert results(work) == unbroken(long_recipe(tmp_path / "local"))
    assert Run(work, TARGET).finish().output.startswith("Nothing to be done")


def test_the_error_of_a_job_reaches_the_terminal_with_its_log(tmp_path):
    (write_recipe(tmp_path) / "toy-recordings/train3.wav").write_text("Not audio. " * 50)
    said = Run(tmp_path, TARGET, "--retries=0", *ON_SLURM).finish(status=1).output
    print(said)
    (error,) = [line for line in said.splitlines() if line.startswith("ERROR")]
    assert "train3.wav" in error and error.endswith(".log") and "Traceback" not in said
