"""Kaldi's matrices and vectors of real numbers: binary, compressed and text.

This is the only module that uses kaldiio, and only to write: its reader unpickles, believes any
size in a header, and expands compressed matrices to values a little off Kaldi's.
"""

from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from nnhmm.arrays import Floats
from nnhmm.errors import InputError
from nnhmm.io.binary import Reader, damaged, parse_numbers, quoted, truncated

_PRECISION = {b"F": "<f4", b"D": "<f8"}


class _Uncopied(np.ndarray):
    """kaldiio writes an array's `tobytes()`, and an hour of an encoder's values is a gigabyte."""

    def tobytes(self, order: Any = "C") -> Any:
        return self.reshape(-1).view(np.uint8).data


def read_matrix(reader: Reader, dtype: DTypeLike) -> NDArray[Any]:
    """A matrix in any of its forms. One with no entries has shape (0, 0)."""
    if not reader.begin_object():
        return _checked(_read_text(reader, dtype), dtype)
    if reader.at(b"\4"):
        raise InputError("found integers or posteriors, expected a matrix; check the arguments")
    kind = reader.expect(b"FM", b"DM", b"CM", b"CM2", b"CM3")
    if kind.startswith(b"C"):
        with np.errstate(all="ignore"):
            return _checked(_read_compressed(reader, kind), dtype)
    rows, columns = _shape(reader.integer(), reader.integer())
    return _checked(
        reader.array(_PRECISION[kind[:1]], rows * columns).reshape(rows, columns), dtype
    )


def read_vector(reader: Reader) -> Floats:
    """A vector within an object that has begun, such as a model."""
    if not reader.binary:
        rows = _read_text(reader, np.float32)
        if len(rows) > 1:
            raise InputError("found a matrix, expected a vector; check the arguments")
        return _checked(rows.ravel(), np.float32)
    kind = reader.expect(b"FV", b"DV")
    return _checked(reader.array(_PRECISION[kind[:1]], reader.integer()), np.float32)


def write_array(stream: BinaryIO, values: ArrayLike, binary: bool, dtype: DTypeLike) -> None:
    """A matrix or a vector, with the mark of a binary object if it is one."""
    array = _checked(np.asarray(values), dtype)
    if array.size == 0:
        array = array.reshape((0,) * array.ndim)  # Kaldi refuses 0 rows of 13 columns
    if binary:
        import kaldiio  # slow to import, and most readers never need it

        kaldiio.save_mat(stream, array.view(_Uncopied))
    elif array.ndim == 1:
        stream.write(b" [ %b]\n" % _format(array))
    else:
        stream.write(b" [" if array.size else b" [ ")
        stream.writelines(b"\n  " + _format(row) for row in array)
        stream.write(b"]\n")


def _format(row: NDArray[Any]) -> bytes:
    return b"%.7g " * len(row) % tuple(row.tolist())


def _shape(rows: int, columns: int) -> tuple[int, int]:
    if min(rows, columns) < 0:
        raise damaged(f"a matrix claims {rows} rows of {columns} columns")
    return (rows, columns) if rows and columns else (0, 0)


def _checked(array: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    if array.dtype != dtype:
        with np.errstate(over="ignore", invalid="ignore"):
            array = array.astype(dtype)
    if np.isnan(array.max(initial=0)):
        place, first = "row" if array.ndim == 2 else "element", np.argwhere(np.isnan(array))[0, 0]
        raise InputError(f"{place} {first} holds NaN; mend whatever computed it")
    return np.ascontiguousarray(array)


def _read_text(reader: Reader, dtype: DTypeLike) -> NDArray[Any]:
    if not reader.skip_space():
        raise truncated()
    if not reader.accept(b"["):
        raise damaged(f"found {quoted(reader.token())}, expected a matrix or a vector")
    rows: list[NDArray[Any]] = []
    closed = b""
    while not closed:
        if not (line := reader.line()):
            raise truncated()
        text, closed, rest = line.partition(b"]")
        if rest.strip():
            raise damaged(f"found {quoted(rest)} after the closing bracket")
        rows += [parse_numbers(words, dtype) for row in text.split(b";") if (words := row.split())]
    for number, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise damaged(f"row {number} has {len(row)} columns, but row 0 has {len(rows[0])}")
    return np.stack(rows) if rows else np.empty((0, 0), dtype)


def _read_compressed(reader: Reader, kind: bytes) -> NDArray[Any]:
    """Each step rounds to the precision that Kaldi's does, so the values agree to the last bit."""
    low, span = reader.array("<f4", 2)
    rows, columns = _shape(*reader.unpack("<ii"))
    if not rows:
        reader.accept(bytes(4))  # Kaldi writes one field too many for an empty matrix
        return np.empty((0, 0), np.float32)
    if kind != b"CM":
        dtype, levels = ("<u2", 65535) if kind == b"CM2" else ("u1", 255)
        codes = reader.array(dtype, rows * columns).reshape(rows, columns)
        return low + codes * np.float32(float(span) * (1 / levels))
    reader.check_claim(columns * (8 + rows))
    marks = reader.array("<u2", 4 * columns).reshape(columns, 4)
    quantiles = low + span * np.float32(1 / 65535) * marks  # at 0, 25, 75 and 100 %
    codes = reader.array("u1", rows * columns).reshape(columns, rows)
    column = np.arange(columns)[:, None]
    if rows < 256:
        return _interpolate(quantiles, column, codes).T
    return _interpolate(quantiles, column, np.arange(256, dtype=np.uint8))[column, codes].T


def _interpolate(quantiles: Floats, column: NDArray[Any], codes: NDArray[np.uint8]) -> Floats:
    """The codes 0, 64, 192 and 255 stand for a column's quantiles; the rest lie evenly between."""
    piece = (codes > 64).astype(np.intp) + (codes > 192)
    steps = codes - np.array([0, 64, 192], np.float32)[piece]
    rise = np.diff(quantiles)[column, piece] * steps
    return (quantiles[column, piece] + rise * (1 / np.array([64, 128, 63]))[piece]).astype("f4")
