"""Keep a failure to one message: ours, without Snakemake's account of the command around it."""

import logging
import os
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from nnhmm.command import log, log_to_terminal
from nnhmm.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_CHATTER = (
    "Assuming unrestricted shared filesystem",
    "Building DAG",
    "DAG of jobs will be updated",
    "Execute ",
    "Provided cores",
    "Rules claiming more threads",
    "Select jobs to execute",
    "Shutting down",
    "Updating checkpoint dependencies",
    "Using shell",
    "WorkflowError:\nAt least one job",
)


def plainly(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For what Snakemake calls: it would answer any exception, SystemExit too, with a traceback."""

    @wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            return function(*args, **kwargs)
        except InputError as error:
            log_to_terminal()
            log.error(error)
            os._exit(1)

    return checked


def quieten_snakemake() -> None:
    """Drop its chatter from the terminal, and its report of a step that has explained itself."""

    def worth_showing(record: logging.LogRecord) -> bool:
        text = str(record.msg).strip()
        explained = "CalledProcessError" in text and text.endswith("non-zero exit status 1.")
        return not (explained or text.startswith(_CHATTER))

    for handler in logging.getLogger("snakemake.logging").handlers:
        if not isinstance(handler, logging.FileHandler):
            handler.addFilter(worth_showing)
