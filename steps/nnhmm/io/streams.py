"""Kaldi's extended file names: a file, `-`, `command |`, `| command` or `file:offset`.

A `str` is such a name. A `Path` is always a plain file, whatever its name holds.
"""

import errno
import gzip
import io
import re
import shutil
import signal
import subprocess
import sys
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from nnhmm.errors import InputError
from nnhmm.io.atomic import atomic_write

Filename = str | Path

GZIP_LEVEL = 3  # on lattices, higher levels take much longer and save little
PIPE_GRACE = 1.0  # seconds for a command to end by itself once we have stopped reading
_GZIP_MAGIC = b"\x1f\x8b"
_OFFSET = re.compile(r"(.+):([0-9]{1,18})", re.DOTALL)
_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(dev|proc/self)/fd/\d+")
# How a command ends when its reader leaves: by itself, under a shell, and as FFmpeg does.
_CUT_OFF = (-signal.SIGPIPE, 128 + signal.SIGPIPE, 256 - errno.EPIPE)


def display_name(name: Filename) -> str:
    """What messages call an input."""
    return "standard input" if name in ("-", "") else str(name)


@contextmanager
def naming(culprit: str) -> Iterator[None]:
    """Put the culprit in front of the block's InputErrors, which keep their kind."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{culprit}: {error}") from None


def locate(rxfilename: Filename) -> tuple[Path, int] | None:
    """The file and the byte offset that a name stands for; None for a command or `-`."""
    if isinstance(rxfilename, Path):
        return rxfilename, 0
    if rxfilename in ("-", "") or rxfilename.rstrip().endswith("|"):
        return None
    if match := _OFFSET.fullmatch(rxfilename):
        with suppress(OSError):
            if Path(rxfilename).exists():  # a name such as take:2
                return Path(rxfilename), 0
        return Path(match[1]), int(match[2])
    return Path(rxfilename), 0


def output_file(wxfilename: Filename) -> Path | None:
    """The regular file that a name stands for; None for a command, `-` or a device."""
    if isinstance(wxfilename, str) and (wxfilename in ("-", "") or _is_output_pipe(wxfilename)):
        return None
    path = Path(wxfilename)
    special = _DESCRIPTOR.fullmatch(str(path)) or (path.exists() and not path.is_file())
    return None if special else path


def open_file(path: Path) -> BinaryIO:
    """Open a plain file as it is."""
    try:
        return path.open("rb")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        start = "" if path.is_absolute() else f", which starts at {Path.cwd()}"
        raise InputError(f"cannot read {path}: {cause}; check the path{start}") from None


def decompressed(stream: BinaryIO) -> BinaryIO:
    """The stream itself, unless it holds gzip data."""
    head = cast(io.BufferedReader, stream).peek(2)[:2]  # a pipe may hand over a single byte
    return io.BufferedReader(_Gunzip(stream)) if head and _GZIP_MAGIC.startswith(head) else stream


def seek(stream: BinaryIO, offset: int) -> None:
    """Go to an offset that a user gave."""
    try:
        stream.seek(offset)
    except OSError:
        raise InputError(f"cannot go to byte {offset}; an offset needs a regular file") from None


@contextmanager
def open_input(rxfilename: Filename) -> Iterator[BinaryIO]:
    """A stream of bytes, decompressed if they are gzip's."""
    path, offset = locate(rxfilename) or (None, 0)
    source: AbstractContextManager[Any]
    if path:
        source = open_file(path)
    elif rxfilename in ("-", ""):
        source = nullcontext(sys.stdin.buffer)
    else:
        source = _read_command(str(rxfilename).rstrip()[:-1].strip())
    with source as raw:
        stream = decompressed(raw)
        if offset:
            with naming(display_name(rxfilename)):
                seek(stream, offset)
        yield stream
        if stream is not raw and not offset:
            with naming(display_name(rxfilename)):
                _drain(stream)  # the checksum comes last


@contextmanager
def open_output(wxfilename: Filename) -> Iterator[BinaryIO]:
    """A stream for bytes. A file appears only once it is whole; one named .gz is compressed."""
    if isinstance(wxfilename, str) and wxfilename.rstrip().endswith("|"):
        raise InputError(f"cannot write to '{wxfilename}'; an output command is '| command'")
    path = output_file(wxfilename)
    if path and path.suffix == ".gz":
        with atomic_write(path) as file, gzip.GzipFile("", "wb", GZIP_LEVEL, file, 0) as zipped:
            yield cast(BinaryIO, zipped)
    elif path:
        with atomic_write(path) as file:
            yield file
    elif wxfilename in ("-", ""):
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif isinstance(wxfilename, str) and _is_output_pipe(wxfilename):
        with _write_command(wxfilename.lstrip()[1:].strip()) as pipe:
            yield pipe
    else:
        with Path(wxfilename).open("ab") as device:  # renaming would replace /dev/null itself
            yield device


def _is_output_pipe(name: str) -> bool:
    return name.lstrip().startswith("|")


def _drain(stream: BinaryIO) -> None:
    while stream.read(1 << 16):
        pass


def _failure(command: str, status: int) -> str:
    how = f"was killed by signal {-status}" if status < 0 else f"failed with status {status}"
    return f"the command '{command}' {how}; run it by hand to see why"


def _shell(command: str) -> list[str]:
    """Under `sh` a pipeline has the status of its last stage alone, whatever died before it."""
    if "|" in command and (bash := shutil.which("bash")):
        return [bash, "--posix", "-o", "pipefail", "-c", command]
    return ["/bin/sh", "-c", command]


def _check_status(command: str, status: int) -> None:
    """A stage may leave the one before it unheard, as `head` does."""
    if status and not ("|" in command and status in _CUT_OFF):
        raise InputError(_failure(command, status))


@contextmanager
def _read_command(command: str) -> Iterator[BinaryIO]:
    if "\0" in command:
        raise InputError(f"{command[:80]!r} is not a command; is its file really text?")
    process = subprocess.Popen(_shell(command), stdout=subprocess.PIPE)
    pipe = cast(BinaryIO, process.stdout)
    try:
        yield pipe
        _drain(pipe)  # only a command that could finish has a status to trust
        status = process.wait()
    except InputError as error:  # data that stop short are often the symptom of a failed command
        pipe.close()
        with suppress(subprocess.TimeoutExpired):
            if (status := process.wait(PIPE_GRACE)) not in (0, *_CUT_OFF):
                raise InputError(f"{_failure(command, status)} ({error})") from None
        raise
    finally:
        pipe.close()
        process.kill()
        process.wait()
    _check_status(command, status)


@contextmanager
def _write_command(command: str) -> Iterator[BinaryIO]:
    process = subprocess.Popen(_shell(command), stdin=subprocess.PIPE)
    pipe = cast(BinaryIO, process.stdin)
    try:
        yield pipe
        pipe.flush()
    except BrokenPipeError:
        with suppress(subprocess.TimeoutExpired):  # else the broken pipe is another one
            if status := process.wait(PIPE_GRACE):
                raise InputError(_failure(command, status)) from None
        raise
    finally:
        with suppress(BrokenPipeError):
            pipe.close()
        status = process.wait()
    _check_status(command, status)


class _Gunzip(io.RawIOBase):
    """Decompression whose failures are the user's to mend."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._file = gzip.GzipFile(fileobj=stream, mode="rb")

    def close(self) -> None:
        self._stream.close()
        super().close()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with self._explained():
            return self._file.readinto1(memoryview(buffer)[: 1 << 20])

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        with self._explained():
            return self._file.seek(offset, whence)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            cause = "truncated" if isinstance(error, EOFError) else f"damaged ({error})"
            raise InputError(f"the gzip data are {cause}; copy or make the file again") from None
