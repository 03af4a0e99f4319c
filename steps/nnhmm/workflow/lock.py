"""One run at a time in a work directory. The system drops these locks when their holders die."""

import errno
import fcntl
import logging
import os
import socket
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.workflow import slurm

log = logging.getLogger(__name__)

_RUN, _JOBS = Path(".snakemake/nnhmm-run.lock"), Path(".snakemake/nnhmm-jobs.lock")
_ON_SLURM = " with jobs on Slurm"


def claim_directory(*, cluster: bool) -> None:
    """Refuse to join a live run, and see the jobs of a dead one out. Holds until this one ends."""
    if cluster:
        slurm.check_directory()
    _RUN.parent.mkdir(exist_ok=True)
    run = os.open(_RUN, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        free = _try_lock(run)
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        log.warning("this file system has no locks; see to it that no other run works here")
        return
    holder = os.read(run, 1000).decode(errors="replace")
    if not free:
        raise InputError(f"another run works in this directory ({holder}); wait for it, or stop it")
    if holder.endswith(_ON_SLURM):
        slurm.cancel_leftovers()
    note = f"process {os.getpid()} on {socket.gethostname()}{_ON_SLURM * cluster}"
    os.ftruncate(run, os.pwrite(run, note.encode(), 0))
    _outlast_local_jobs()


def _outlast_local_jobs() -> None:
    """Jobs inherit this lock as their standard input, so it holds while any of them lives."""
    jobs = os.open(_JOBS, os.O_RDWR | os.O_CREAT, 0o666)
    if not _try_lock(jobs):
        log.info("waiting for the jobs that a killed run left running")
        fcntl.flock(jobs, fcntl.LOCK_EX)
    os.dup2(jobs, 0)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
