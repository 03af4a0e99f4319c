"""What Snakemake's Slurm plugin leaves to us."""

import logging
import subprocess
import time
from pathlib import Path
from shutil import which

from nnhmm.errors import InputError

log = logging.getLogger(__name__)

_PREFIX = "nnhmm_"  # of our jobs' names: slurm-jobname-prefix in profiles/slurm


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
    done = subprocess.run(command, capture_output=True, text=True, errors="surrogateescape")
    if done.returncode:
        raise InputError(f"{command[0]} failed: {done.stderr.strip()}; try again when Slurm is up")
    return done.stdout
