"""What Snakemake's Slurm plugin leaves to us."""

import logging
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path
from shutil import which
from typing import Any

from nnhmm.errors import InputError

log = logging.getLogger(__name__)

_PREFIX = "nnhmm_"  # of our jobs' names: slurm-jobname-prefix in profiles/slurm
_ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY"}
_ENDED |= {"NODE_FAIL", "BOOT_FAIL", "DEADLINE"}
_IN_LIMBO = {None, "PREEMPTED", "REVOKED"}  # no word of the job, or one that may be its last
LIMBO_SECONDS = 15.0  # for Slurm to queue such a job again
RUNAWAY_SECONDS = 600.0  # for the accounts to learn that a job has left the queue


def mend_plugin() -> None:
    """The plugin takes any state that it does not know, and none at all, for a running job."""
    try:
        import snakemake_executor_plugin_slurm as plugin

        check, query = plugin.Executor.check_active_jobs, plugin.query_job_status
    except (ImportError, AttributeError) as error:
        log.warning("nnhmm does not know this Slurm plugin (%s): a lost job may be awaited", error)
        return
    watch, active = Watch(), list[str]()

    def check_active_jobs(executor: Any, jobs: list[Any]) -> Any:
        active[:] = (str(job.external_jobid) for job in jobs)
        watch.sees_all = not getattr(executor, "_submitted_job_clusters", None)
        return check(executor, jobs)

    async def query_job_status(*arguments: Any) -> tuple[dict[str, str], float]:
        told, seconds = await query(*arguments)
        return watch.states(active, told or {}), seconds or 0.0

    plugin.Executor.check_active_jobs, plugin.query_job_status = check_active_jobs, query_job_status


class Watch:
    """Holds what sacct says of our jobs against the queue."""

    def __init__(self) -> None:
        self.sees_all = True  # whether squeue shows the cluster that the jobs are on
        self._missed: dict[str, float] = {}  # since when the queue has lacked a job

    def states(self, jobs: Iterable[str], told: dict[str, str]) -> dict[str, str]:
        """In the plugin's spellings; sacct's own are such as `CANCELLED by 1000`."""
        states = {job: state.partition(" ")[0].rstrip("+") for job, state in told.items()}
        open_jobs = [job for job in jobs if states.get(job, states.get(_parent(job))) not in _ENDED]
        if not open_jobs or (queue := _queue()) is None:  # a Slurm that is down may come back
            return states
        for job in open_jobs:
            state, queued = states.get(job), queue.get(job)
            if queued not in _IN_LIMBO:
                states[job] = queued or ""
                self._missed.pop(job, None)
            elif self._overdue(job, queued or state):
                last = (queued or state or "unknown").lower()
                log.warning("job %s has left Slurm's queue; its last state was %s", job, last)
                # For an unknown one, the plugin looks whether the outputs are there.
                states[job] = "CANCELLED" if last in ("preempted", "revoked") else "UNKNOWN"
            elif state == "PREEMPTED":
                states[job] = "PENDING"  # else the plugin promises that Slurm will resume it
        return states

    def _overdue(self, job: str, state: str | None) -> bool:
        waited = time.monotonic() - self._missed.setdefault(job, time.monotonic())
        if not self.sees_all:
            return state is not None and state in _IN_LIMBO and waited >= RUNAWAY_SECONDS
        return waited >= (LIMBO_SECONDS if state in _IN_LIMBO else RUNAWAY_SECONDS)


def _parent(job: str) -> str:
    return job.partition("_")[0]  # of a task in an array


def _queue() -> dict[str, str] | None:
    """The state of each of the user's jobs, with those that ended in the last minutes."""
    try:
        rows = _ask("squeue", "--me", "--all", "--array", "--states=all", "-ho", "%i|%T")
    except (InputError, OSError) as error:
        log.warning("%s", error)
        return None
    return dict(row.partition("|")[::2] for row in rows.split())


def check_directory() -> None:
    """Snakemake writes the work directory into a job's script, quoted as Python would quote it."""
    if repr(here := str(Path.cwd())) != f"'{here}'":
        raise InputError(
            f"Snakemake cannot pass {here} to a cluster; "
            "move the work directory to a path without an apostrophe or a backslash"
        )


def cancel_leftovers() -> None:
    """End the jobs of a dead run here, which would write the same files as ours."""
    if which("squeue") and (jobs := _jobs_here()):
        log.info("cancelling the jobs that a killed run left on Slurm: %s", " ".join(jobs))
        _ask("scancel", *jobs)
        while _jobs_here():
            time.sleep(2)


def _jobs_here() -> list[str]:
    rows = (line.split("|", 2) for line in _ask("squeue", "--me", "-ho", "%i|%j|%Z").splitlines())
    here = str(Path.cwd())
    return [row[0] for row in rows if row[2:] == [here] and row[1].startswith(_PREFIX)]


def _ask(*command: str) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="surrogateescape", timeout=120
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{command[0]} does not answer; try again when Slurm is up") from None
    if done.returncode:
        raise InputError(f"{command[0]} failed: {done.stderr.strip()}; try again when Slurm is up")
    return done.stdout
