"""Where Snakemake 9 falls short of exact and cheap reruns.

These patch its private parts. Each looks up all that it needs before it changes anything, and a
version that lacks one of them runs without that mend.
"""

import logging
import sys
from functools import cache
from pathlib import Path
from typing import Any

import snakemake.api  # noqa: F401  (its modules import each other, and only this order works)

log = logging.getLogger(__name__)


@cache
def mend_snakemake() -> None:
    for mend, risk in (
        (_hash_each_file_once, "planning may be slow"),
        (_redo_unfinished_jobs, "a job that was killed as it ended may count as done"),
    ):
        try:
            mend()
        except (ImportError, AttributeError) as error:
            log.warning("nnhmm does not know this version of Snakemake (%s): %s", error, risk)
    sys.setrecursionlimit(20_000)  # it follows the chain of training rounds by recursion


def _hash_each_file_once() -> None:
    """Snakemake reads every input again for each output of each job: a graph, once a lattice."""
    from snakemake.io import _IOFile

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
    from snakemake.dag import DAG

    check_incomplete, postprocess = DAG.check_incomplete, DAG.postprocess_after_update

    async def check_first(dag: DAG, *args: Any, **kwargs: Any) -> Any:
        await check_incomplete(dag)
        return await postprocess(dag, *args, **kwargs)

    DAG.postprocess_after_update = check_first
