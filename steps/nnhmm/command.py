"""What every script shares: Kaldi's way of spelling options, logging, and clean failure."""

import argparse
import errno
import gc
import logging
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

from nnhmm.errors import InputError
from nnhmm.io.text import read_lines
from nnhmm.runtime.progress import ERASE, on_terminal

log = logging.getLogger("nnhmm")

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def boolean(text: str) -> bool:
    """A truth value as Kaldi spells it."""
    if text.lower() in ("true", "t", "1", ""):
        return True
    if text.lower() in ("false", "f", "0"):
        return False
    raise argparse.ArgumentTypeError(f"found '{text}', expected true or false")


class Parser(argparse.ArgumentParser):
    """Arguments as Kaldi's programs take them: `--a-b=1` or `--a_b=1`, and `--config=FILE`."""

    def __init__(self, description: str | None) -> None:
        super().__init__(
            description=description,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        self._switches: set[str] = set()
        self.add_argument("--config", metavar="FILE", help="read options from FILE, one a line")
        self.add_argument("--log", metavar="FILE", help="copy the messages to FILE")

    def option(self, name: str, default: Any, help: str, **more: Any) -> None:
        """Add an option whose type is that of its default."""
        if isinstance(default, bool):
            self._switches.add(name)
            more |= {"type": boolean, "metavar": "true|false"}
        more.setdefault("type", type(default))
        self.add_argument(name, default=default, help=f"{help} (default: {default})", **more)

    def job_options(self) -> None:
        """Add the options of a stage that splits into jobs."""
        self.option("--job", 1, "which share of the utterances to take, from 1")
        self.option("--jobs", 1, "how many shares there are")

    def thread_option(self) -> None:
        """Add the option of a stage whose result is the same in any number of threads."""
        self.option("--num-threads", 1, "how many cores to use")

    def kaldi_options(self) -> None:
        """Add the options that every program of Kaldi's has."""
        self.option("--verbose", 0, "1 prints a line for each utterance, where there is one")
        self.option("--print-args", False, "print the command line")

    def parse(self, argv: Sequence[str] | None = None) -> argparse.Namespace:
        """Parse the command line, whose options override those of its `--config` files."""
        given = [self._respell(arg) for arg in (sys.argv[1:] if argv is None else argv)]
        files = [b for a, b in pairwise(given) if a == "--config"]
        files += [arg.partition("=")[2] for arg in given if arg.startswith("--config=")]
        stored = [line.partition("#")[0].strip() for f in files for _, line in read_lines(Path(f))]
        args = self.parse_args([*map(self._respell, filter(None, stored)), *given])
        if args.log:
            Path(args.log).parent.mkdir(parents=True, exist_ok=True)
            handler = logging.FileHandler(args.log, encoding="utf-8", errors="backslashreplace")
            handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
            log.addHandler(handler)
        if getattr(args, "print_args", False):
            log.info("%s", shlex.join([self.prog, *given]))
        return args

    def _respell(self, arg: str) -> str:
        if not arg.startswith("--"):
            return arg
        name, equals, value = arg.partition("=")
        name = name.strip().replace("_", "-")
        return f"{name}=true" if name in self._switches and not equals else name + equals + value

    def error(self, message: str) -> NoReturn:
        self.exit(1, f"{self.format_usage()}{self.prog}: {message}\n")


class _Terminal(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname}: " if record.levelno > logging.INFO else ""
        return ERASE * on_terminal() + level + record.getMessage()


def log_to_terminal() -> None:
    """Send our messages to standard error; standard output is for data."""
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(_Terminal())
        handler.addFilter(lambda record: not (hasattr(record, "line_only") and on_terminal()))
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        log.propagate = False
        logging.raiseExceptions = False  # a log on a full disk must not hide the real message


def run(main: Callable[[], None]) -> None:
    """Run a script's `main`. A failure that the user can mend gives one message and status 1."""
    log_to_terminal()
    gc.freeze()  # what was imported lasts to the end
    gc.enable()
    try:
        main()
    except BrokenPipeError:  # the reader has gone, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except (InputError, OSError) as error:
        fail(explain(error))
    except MemoryError:
        fail("out of memory; give this job more, or split the work into more jobs")
    except KeyboardInterrupt:
        sys.exit(130)


def explain(error: InputError | OSError) -> str:
    """The message for a failure that the user can mend."""
    if not isinstance(error, OSError):
        return str(error)
    culprit = f"{error.filename}: " if error.filename else ""
    cure = "; make room and run the same command again" if error.errno in NO_ROOM else ""
    return f"{culprit}{error.strerror or error}{cure}"


def fail(message: str) -> NoReturn:
    """End the program with one message."""
    log_to_terminal()
    log.error(message)
    sys.exit(1)
