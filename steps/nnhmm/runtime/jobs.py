"""How work is divided among jobs."""

from collections.abc import Sequence
from typing import TypeVar

from nnhmm.errors import InputError

Item = TypeVar("Item")


def job_share(items: Sequence[Item], job: int, jobs: int) -> Sequence[Item]:
    """The job-th, from 1, of `jobs` contiguous shares of nearly equal size."""
    if not 1 <= job <= jobs:
        raise InputError(f"there is no job {job} of {jobs}; jobs count from 1")
    return items[len(items) * (job - 1) // jobs : len(items) * job // jobs]
