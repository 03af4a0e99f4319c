"""Where Snakemake 9 falls short of exact and cheap reruns."""

import sys
from functools import cache
from pathlib import Path
from typing import Any

import snakemake.api  # noqa: F401  (its modules import each other, and only this order works)
from snakemake.dag import DAG
from snakemake.io import _IOFile


@cache
def mend_snakemake() -> None:
    _hash_each_file_once()
    _redo_unfinished_jobs()
    sys.setrecursionlimit(20_000)  # it follows the chain of training rounds by recursion


def _hash_each_file_once() -> None:
    """Snakemake reads every input again for each output of each job: a graph, once a lattice."""
    compute, known = _IOFile.checksum, {}

    async def checksum(file: Any, *args: Any, **kwargs: Any) -> str | None:
        if not Path(file).is_file():
            return await compute(file, *args, **kwargs)
        status = Path(file).stat()
        key = str(file), status.st_ino, status.st_size, status.st_mtime_ns, repr((args, kwargs))
        if key not in known:
            known[key] = await compute(file, *args, **kwargs)
        return known[key]

    _IOFile.checksum = checksum


def _redo_unfinished_jobs() -> None:
    """Snakemake looks for the outputs of killed jobs only among the jobs before a checkpoint.

    It would accept one of the others with no record of its settings, and never redo it.
    """
    postprocess = DAG.postprocess_after_update

    async def check_first(self: DAG) -> None:
        await self.check_incomplete()
        await postprocess(self)

    DAG.postprocess_after_update = check_first
