"""The terminal of a run: a line for each job, and one message for a failure.

Snakemake's own account stays in .snakemake/log, and comes back with --verbose.
"""

import logging
import re
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import CalledProcessError
from typing import Any, TypeVar

from nnhmm.command import NO_ROOM, explain, log, log_to_terminal
from nnhmm.errors import InputError

Error = TypeVar("Error", bound=BaseException)

_NEWS = ("Nothing to be done", "The run involves checkpoint", "Terminating", "Will exit after")
_CHATTER = (
    "Assuming unrestricted shared filesystem",
    "No SLURM account given",
    "Unable to guess SLURM account",
    "Failed to retrieve jobstep reason",
    "Exiting because a job execution failed",
    "Ignore corrupted or currently written metadata",
    "Warning: the following output files",
    "WorkflowError:\nAt least one job",
)


def tidy_terminal(workflow: Any) -> None:
    log_to_terminal()
    if workflow.is_main_process and not workflow.output_settings.verbose:
        for handler in logging.getLogger("snakemake.logging").handlers:
            if not isinstance(handler, logging.FileHandler):
                handler.addFilter(_Terminal(workflow).filter)


class _Terminal:
    """Says in our words what matters of Snakemake's records."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._running = False  # else the command is one that only lists or cleans
        self._started: dict[int, int] = {}  # each job's place in the order of starting
        self._remote: set[int] = set()

    def filter(self, record: Any) -> bool:
        """Whether Snakemake is to show the record itself."""
        try:
            return self._reword(record)
        except AttributeError:  # the fields of its records are no promise
            return True

    def _reword(self, record: Any) -> bool:
        event, text = getattr(record, "event", None), str(record.msg).strip()
        if event == "workflow_started":
            self._running = True
        elif event == "job_info":
            self._announce(record)
        elif event == "job_error":
            self._report(record)
        elif record.levelno >= logging.WARNING:
            if error := _behind(InputError) or _behind_full_disk():
                log.error(explain(error))
            elif text.startswith("MissingRuleException"):
                target = text.partition("No rule to produce ")[2].partition(" (if you")[0]
                log.error("no rule makes %s; ask for a file like exp/<system>_<corpus>/wer", target)
            else:
                return not (text.startswith(_CHATTER) or _behind(CalledProcessError))
        elif self._running:
            return event == "shellcmd" or text.startswith(_NEWS)
        else:
            return not text.startswith(_CHATTER)
        return False

    def _announce(self, job: Any) -> None:
        if not job.output:
            return
        line = f"{job.rule_name}: {job.output[0]}"
        if self._workflow.dryrun:
            theirs, _, ours = job.reason.partition(":")
            why = ours.partition(";")[0].strip() if theirs.startswith("Params") else theirs.lower()
            print(f"{line} ({why})", flush=True)
            return
        again = " again" if job.jobid in self._started else ""
        number = self._started.setdefault(job.jobid, len(self._started) + 1)
        dag = self._workflow.dag
        total = "?" if any(dag.checkpoint_jobs) else len(dag)  # the corpus decides the rest
        if not job.local:
            self._remote.add(job.jobid)
            line += f" (log: {job.log[0]})"
        log.info("[%d/%s]%s %s", number, total, again, line)

    def _report(self, job: Any) -> None:
        failure = f"{job.rule_name} failed"
        if job.jobid in self._remote:
            cause = _last_error(job.log[0]) or re.split(r"\. (?:Detailed|Reason)", job.rule_msg)[0]
            log.error("%s: %s; see %s", failure, cause.partition("For further")[0], job.log[-1])
        elif (ended := _behind(CalledProcessError)) and ended.returncode != 1:  # 1: it said why
            signal = -ended.returncode if ended.returncode < 0 else ended.returncode - 128
            how = f"was killed by signal {signal}" if signal > 0 else f"failed ({ended.returncode})"
            log.error("%s %s; the same command goes on from there", job.rule_name, how)


def _last_error(path: str) -> str | None:
    """The message that a step wrote into its log as it failed."""
    with suppress(OSError):
        _, found, message = Path(path).read_text(errors="replace").rpartition(" ERROR ")
        return message.strip() if found else None
    return None


def _behind(kind: type[Error]) -> Error | None:
    """An exception of this kind among those that led to the one that Snakemake is reporting."""
    error = sys.exception()
    while error and not isinstance(error, kind):
        error = error.__cause__ or error.__context__
    return error if isinstance(error, kind) else None


def _behind_full_disk() -> OSError | None:
    error = _behind(OSError)
    return error if error and error.errno in NO_ROOM else None
