"""Where Snakemake 9 falls short of exact and cheap reruns.

These patch its private parts. Each looks up all that it needs before it changes anything.
"""

import logging
import sys
from argparse import Namespace
from collections.abc import Callable
from functools import cache
from typing import Any

import snakemake.api  # noqa: F401  (its modules import each other, and only this order works)

from nnhmm.errors import InputError

log = logging.getLogger(__name__)


@cache
def mend_snakemake() -> None:
    """A version that lacks a part runs without that mend."""
    for mend, risk in (
        (_allow_any_date, "a file that is dated in the future may stop a run"),
        (_redo_unfinished_jobs, "a job that was killed as it ended may count as done"),
    ):
        try:
            mend()
        except (ImportError, AttributeError) as error:
            log.warning("nnhmm does not know this version of Snakemake (%s): %s", error, risk)
    sys.setrecursionlimit(20_000)  # it follows the chain of training rounds by recursion


def judge_jobs(
    reason: Callable[[Any], str | None], start: Callable[[Any], None], finish: Callable[[Any], None]
) -> None:
    """Put `reason` in the place of Snakemake's comparison of dates, params and inputs.

    Without this an upgrade would cost models, so a version that lacks a part is refused.
    """
    try:
        from snakemake.io import _IOFile
        from snakemake.jobs import Job
        from snakemake.persistence import PersistenceBase as Records
        from snakemake.scheduling.job_scheduler import JobScheduler

        _ = _IOFile.is_newer, Records.params_changed, Records.has_metadata
        _ = Records.has_outdated_metadata
        submit, end, note = JobScheduler.run, Job.postprocess, Records.finished
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"nnhmm does not know this version of Snakemake ({error}); install its version 9.27"
        ) from None

    succeeded: dict[Any, bool] = {}

    async def is_newer(*_: Any) -> bool:
        return False

    def run(scheduler: Any, jobs: Any, *args: Any, **kwargs: Any) -> Any:
        for job in jobs:
            for member in job if job.is_group() else [job]:
                start(member)
        return submit(scheduler, jobs, *args, **kwargs)

    async def postprocess(job: Any, *args: Any, **kwargs: Any) -> None:
        succeeded[job] = not kwargs.get("error")
        await end(job, *args, **kwargs)

    async def finished(records: Any, job: Any) -> None:
        """Ours comes first, while Snakemake still counts the job as incomplete."""
        if succeeded.pop(job, False):
            finish(job)
        await note(records, job)

    _IOFile.is_newer, JobScheduler.run = is_newer, run
    Job.postprocess, Records.finished = postprocess, finished
    Records.params_changed = lambda _, job, file=None: _Change(reason(job), job.output)
    Records.has_metadata = lambda *_: True
    Records.has_outdated_metadata = lambda *_: False


class _Change(list[str]):
    """What Snakemake expects of changed params: the outputs concerned, and words for its log."""

    def __init__(self, reason: str | None, outputs: list[str]) -> None:
        super().__init__(outputs if reason else ())
        self._reason = reason or ""

    def __str__(self) -> str:
        return self._reason


def judge_by_us_alone(workflow: Any) -> None:
    """Whatever a profile says of triggers; and Snakemake need not hash what we hash."""
    from snakemake.settings.types import RerunTrigger

    workflow.dag_settings.rerun_triggers = frozenset([RerunTrigger.PARAMS])
    workflow.dag_settings.max_checksum_file_size = 0


def keep_config_as_typed(args: Namespace) -> None:
    """Snakemake refuses a name such as x or čeština, and reads the folder 2024_01 as a number.

    A cluster's jobs are not given the entries; they get the answers that follow from them.
    """
    from snakemake import cli

    if args.config and hasattr(cli, "parse_config"):
        pairs = (entry.split("=", 1) for entry in args.config)
        config = {name: value.strip("'\"") for name, value in pairs}
        args.config, cli.parse_config = [], lambda _: config


def lift_rate_limit(workflow: Any) -> None:
    """Only a cluster needs it. Its timers pile up, one a job, and each plans anew every second."""
    workflow.scheduling_settings.max_jobs_per_timespan = None


def _allow_any_date() -> None:
    """Snakemake fails a job whose output is older than an input."""
    from snakemake.dag import DAG

    async def accept(*_: Any) -> None:
        pass

    _ = DAG.check_output_mtime
    DAG.check_output_mtime = accept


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
