"""The kinds of value that an archive can hold. Lattices have a module of their own."""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO, Generic, TypeVar

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints
from nnhmm.errors import InputError
from nnhmm.io.binary import BINARY, Reader, damaged, pack_integers, parse_numbers, quoted
from nnhmm.io.kaldi.matrix import read_matrix, read_vector, write_array

Value = TypeVar("Value")
Posterior = list[list[tuple[int, float]]]  # for each frame, (id, weight)


@dataclass(frozen=True)
class Codec(Generic[Value]):
    """How to read and write what follows a key."""

    read: Callable[[Reader], Value]  # takes binary or text
    write: Callable[[BinaryIO, Value, bool], None]  # the flag asks for binary


def _read_vector(reader: Reader) -> Floats:
    reader.begin_object()
    return read_vector(reader)


def _read_integers(reader: Reader, width: int = 1) -> Ints:
    """A list of groups of `width` integers, flat."""
    if not reader.begin_object():
        return parse_numbers(reader.line().translate(None, b"[];").split(), np.int32)
    if not reader.at(b"\4"):
        raise damaged(f"found {quoted(reader.token())}, expected integers")
    return reader.integers(width * reader.integer())


def _write_integers(stream: BinaryIO, values: Ints, binary: bool) -> None:
    if binary:
        stream.write(BINARY + pack_integers(len(values)) + pack_integers(values))
    else:
        stream.write(b"%d " * len(values) % tuple(np.asarray(values).tolist()) + b"\n")


def _read_pairs(reader: Reader) -> Ints:
    values = _read_integers(reader, width=2)
    if len(values) % 2:
        raise damaged("expected pairs of integers")
    return values.reshape(-1, 2)


def _write_pairs(stream: BinaryIO, pairs: Ints, binary: bool) -> None:
    if binary:
        _write_integers(stream, pairs, binary)
    else:
        stream.write(b"; ".join(b"%d %d " % (first, second) for first, second in pairs) + b"\n")


def _read_posterior(reader: Reader) -> Posterior:
    if reader.begin_object():
        posterior = [
            [(reader.integer(), reader.real()) for _ in range(reader.count())]
            for _ in range(reader.count())
        ]
    else:
        *frames, rest = reader.line().split(b"]")
        if rest.strip():
            raise damaged(f"found {quoted(rest)}, expected [ id weight ... ]")
        posterior = [_parse_frame(frame) for frame in frames]
    for number, pairs in enumerate(posterior):
        if any(math.isnan(weight) for _, weight in pairs):
            raise InputError(f"frame {number} holds NaN; mend whatever computed it")
    return posterior


def _parse_frame(text: bytes) -> list[tuple[int, float]]:
    before, opened, inside = text.partition(b"[")
    words = inside.split()
    if before.strip() or not opened or len(words) % 2:
        raise damaged(f"found {quoted(text)}, expected [ id weight ... ]")
    ids, weights = parse_numbers(words[::2], np.int32), parse_numbers(words[1::2], np.float32)
    return list(zip(ids.tolist(), weights.tolist(), strict=True))


def _write_posterior(stream: BinaryIO, posterior: Posterior, binary: bool) -> None:
    if binary:
        parts = [BINARY, pack_integers(len(posterior))]
        for pairs in posterior:
            parts.append(struct.pack("<Bi", 4, len(pairs)))
            parts += [struct.pack("<BiBf", 4, index, 4, weight) for index, weight in pairs]
    else:
        parts = [b"[ %b] " % b"".join(b"%d %.7g " % pair for pair in pairs) for pairs in posterior]
        parts.append(b"\n")
    stream.write(b"".join(parts))


MATRIX: Codec[Floats] = Codec(
    partial(read_matrix, dtype=np.float32), partial(write_array, dtype=np.float32)
)
DOUBLE_MATRIX: Codec[Doubles] = Codec(
    partial(read_matrix, dtype=np.float64), partial(write_array, dtype=np.float64)
)
VECTOR: Codec[Floats] = Codec(_read_vector, partial(write_array, dtype=np.float32))
INT_VECTOR: Codec[Ints] = Codec(_read_integers, _write_integers)
INT_PAIRS: Codec[Ints] = Codec(_read_pairs, _write_pairs)  # (pairs, 2)
POSTERIOR: Codec[Posterior] = Codec(_read_posterior, _write_posterior)
