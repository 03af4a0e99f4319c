"""Keep a failure to one message: a step's own, not Snakemake's account of the command."""

import logging

from nnhmm.errors import InputError


class _Plain(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        return True


def cause(error: BaseException | None) -> InputError | None:
    return None


def speak_plainly() -> None:
    pass
