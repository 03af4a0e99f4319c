"""The tokens, numbers and arrays that Kaldi's and OpenFst's files are made of."""

import codecs
import io
import os
import re
import stat
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from nnhmm.arrays import Ints
from nnhmm.errors import InputError
from nnhmm.io.streams import Filename, display_name, naming, open_input

BINARY = b"\0B"  # opens each of Kaldi's binary objects
_CELL = np.dtype([("size", "u1"), ("value", "<i4")])  # Kaldi puts its size before an integer
MAX_BYTES = 1 << 35  # the most that a header may claim for one array: two billion arcs
MAX_TOKEN = 1 << 12
CHUNK = 1 << 16
_SPACE = re.compile(rb"\s")
_NOT_SPACE = re.compile(rb"\S")


def damaged(cause: str) -> InputError:
    """The error for bytes that break their format."""
    return InputError(f"{cause}; the file is damaged or of another kind, so make it again")


def truncated() -> InputError:
    """The error for bytes that stop short."""
    return InputError("the data are truncated; copy or make the file again")


def quoted(data: bytes) -> str:
    """The start of some bytes, safe to show on a terminal."""
    return repr(bytes(data[:40]).decode(errors="replace"))


class Reader:
    """A stream with look-ahead. Memory follows the bytes that came, never a size that they claim.

    It waits for no byte that it does not need, so an entry is handed on as soon as a pipe has it.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = cast(io.BufferedReader, stream)
        self._buffer = bytearray()
        self._chunk = 256  # bytes to ask for: few at first, as we may be after one small value
        self.binary = False  # how Kaldi's numbers are spelled; begin_object finds out
        self.size = _file_size(stream)  # None unless the stream is a regular file
        self.position = 0 if self.size is None else stream.tell()

    def peek(self, size: int) -> bytearray:
        """The bytes ahead, at least `size` unless the stream ends; valid until the next call."""
        while len(self._buffer) < size and self._fill():
            pass
        return self._buffer

    def require(self, size: int) -> bytearray:
        """As `peek`, for bytes that must be there."""
        self.check_claim(size)
        if len(self.peek(size)) < size:
            raise truncated()
        return self._buffer

    def check_claim(self, size: int) -> None:
        """Refuse a number of bytes that cannot follow."""
        if size < 0:
            raise damaged("a header claims a negative size")
        if size > MAX_BYTES:
            raise damaged(f"a header claims {size:,} bytes, past the limit of {MAX_BYTES:,}")
        if self.size is not None and self.position + size > self.size:
            raise truncated()

    def skip(self, size: int) -> None:
        """Pass over bytes that were peeked at."""
        del self._buffer[:size]
        self.position += size

    def take(self, size: int) -> bytes:
        if not 0 <= size <= len(self._buffer):
            self.require(size)
        data = bytes(self._buffer[:size])
        self.skip(size)
        return data

    def at(self, prefix: bytes) -> bool:
        """Whether these bytes come next."""
        while len(self._buffer) < len(prefix) and prefix.startswith(self._buffer) and self._fill():
            pass
        return self._buffer.startswith(prefix)

    def accept(self, prefix: bytes) -> bool:
        """Pass over these bytes if they come next."""
        if found := self.at(prefix):
            self.skip(len(prefix))
        return found

    def unpack(self, layout: str) -> tuple[Any, ...]:
        """Raw fields, by a format of `struct`."""
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def array(self, dtype: DTypeLike, count: int) -> NDArray[Any]:
        """Raw items, in memory of their own."""
        size = count * np.dtype(dtype).itemsize
        self.check_claim(size)
        data = self._buffer[:size]
        self.skip(len(data))
        self.position += size - len(data)
        if self.size is not None:  # the bytes are known to be there, so read them in place
            whole = np.empty(size, np.uint8)
            whole.data[: len(data)] = data
            if len(data) + self._stream.readinto(whole.data[len(data) :]) < size:
                raise truncated()
            return whole.view(dtype)
        while len(data) < size:
            if not (more := self._stream.read(min(size - len(data), 16 * CHUNK))):
                raise truncated()
            data += more
        return np.frombuffer(data, dtype)

    def line(self) -> bytes:
        """Text up to and with the next line end; empty at the end of the stream."""
        searched = 0
        while (end := self._buffer.find(b"\n", searched)) < 0:
            if self._buffer.find(b"\0", searched) >= 0:
                raise damaged("found binary data, expected text")
            searched = len(self._buffer)
            if not self._fill():
                return self.take(searched)
        return self.take(end + 1)

    def skip_space(self) -> bool:
        """Pass over white space, and say whether anything follows it."""
        while not (found := _NOT_SPACE.search(self._buffer)):
            self.skip(len(self._buffer))
            if not self._fill():
                return False
        self.skip(found.start())
        return True

    def token(self) -> bytes:
        """The next word. The blank after it goes too, but a line end stays."""
        if not self.skip_space():
            raise truncated()
        while not (space := _SPACE.search(self._buffer, 0, MAX_TOKEN)):
            if len(self._buffer) >= MAX_TOKEN:
                raise damaged(f"found {quoted(bytes(self._buffer))}..., expected a short word")
            if not self._fill():
                break
        word = self.take(space.start() if space else len(self._buffer))
        if self._buffer.startswith((b" ", b"\t")):
            self.skip(1)
        return word

    def expect(self, *tokens: bytes) -> bytes:
        """The next word, which must be one of these."""
        if (found := self.token()) not in tokens:
            raise damaged(f"found {quoted(found)}, expected {b' or '.join(tokens).decode()}")
        return found

    def begin_object(self) -> bool:
        """Start on one of Kaldi's objects, and say whether it is binary."""
        if self.at(b"PKL"):
            raise InputError(
                "it is a Python pickle (PKL), which could run code and is never loaded; "
                "write the archive again with plain matrices"
            )
        if not self.peek(1):
            raise truncated()
        self.binary = self.accept(BINARY)
        return self.binary

    def integer(self) -> int:
        if not self.binary:
            return int(parse_numbers([self.token()], np.int32)[0])
        size, value = self.unpack("<Bi")
        if size != 4:
            raise damaged("expected an integer")
        return value

    def integers(self, count: int) -> Ints:
        if not self.binary:
            return parse_numbers([self.token() for _ in range(count)], np.int32)
        cells = self.array(_CELL, count)
        if (cells["size"] != 4).any():
            raise damaged("expected integers")
        return cells["value"].astype(np.int32)

    def count(self) -> int:
        """An integer that says how many items follow."""
        count = self.integer()
        self.check_claim(count)
        return count

    def real(self) -> float:
        if not self.binary:
            return float(parse_numbers([self.token()], np.float64)[0])
        if (size := self.take(1)) not in (b"\4", b"\10"):
            raise damaged("expected a real number")
        return self.unpack("<f" if size == b"\4" else "<d")[0]

    def _fill(self) -> bool:
        more = self._stream.read1(max(self._chunk, len(self._buffer)))
        self._chunk = min(4 * self._chunk, CHUNK)
        self._buffer += more
        return bool(more)


@contextmanager
def open_reader(rxfilename: Filename) -> Iterator[Reader]:
    """A reader whose errors name the input. Text that an editor marked or widened is undone."""
    with open_input(rxfilename) as stream, naming(display_name(rxfilename)):
        reader = Reader(stream)
        if reader.at(codecs.BOM_UTF16_LE) or reader.at(codecs.BOM_UTF16_BE):
            try:
                reader = Reader(io.BytesIO(reader.peek(MAX_BYTES).decode("utf-16").encode()))
            except UnicodeError:
                raise damaged("it starts as UTF-16 text but does not go on so") from None
        reader.accept(codecs.BOM_UTF8)
        yield reader


def parse_numbers(words: list[bytes], dtype: DTypeLike) -> NDArray[Any]:
    """Numbers from their text."""
    whole = np.dtype(dtype).kind == "i"
    try:
        with np.errstate(over="ignore"):
            return np.array(list(map(int if whole else float, words)), dtype)
    except (ValueError, OverflowError):
        if len(words) > 1:
            for word in words:  # to name the first that is wrong
                parse_numbers([word], dtype)
        expected = "a 32-bit integer" if whole else "a number"
        raise damaged(f"found {quoted(words[0])}, expected {expected}") from None


def pack_integers(values: ArrayLike) -> bytes:
    """Integers in Kaldi's binary spelling."""
    cells = np.empty(np.size(values), _CELL)
    cells["size"], cells["value"] = 4, np.ravel(values)
    return cells.tobytes()


def _file_size(stream: BinaryIO) -> int | None:
    try:
        status = os.fstat(stream.fileno())
    except OSError:  # decompressed, or in memory
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None
