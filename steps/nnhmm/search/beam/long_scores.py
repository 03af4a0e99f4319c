"""Scores too long to keep in memory wait in a temporary file, and are searched block by block."""

import mmap
import struct
import tempfile
from collections.abc import Iterator

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.io.binary import Reader
from nnhmm.io.kaldi.codecs import MATRIX, Codec

SPOOL_BYTES = 2**26  # an hour of scores for 480 pdfs takes 691 MB
BLOCK_BYTES = 2**23
_FLOAT_MATRIX = b"\0BFM "
_HEADER = struct.Struct(f"<{len(_FLOAT_MATRIX)}xxixi")  # rows and columns, each after its size


def blocks(scores: Floats) -> Iterator[Floats]:
    """Consecutive runs of frames. Those of a spooled matrix leave memory again as they pass."""
    rows = max(1, BLOCK_BYTES // max(1, scores[:1].nbytes))
    for begin in range(0, len(scores), rows):
        yield scores[begin : begin + rows]
        if isinstance(scores.base, mmap.mmap):
            scores.base.madvise(mmap.MADV_DONTNEED)


def _read(reader: Reader) -> Floats:
    if not reader.at(_FLOAT_MATRIX):
        return MATRIX.read(reader)
    rows, columns = _HEADER.unpack_from(reader.require(_HEADER.size))
    size = 4 * rows * columns
    if rows < 0 or size < SPOOL_BYTES:
        return MATRIX.read(reader)
    reader.skip(_HEADER.size)
    reader.check_claim(size)
    with tempfile.TemporaryFile() as file:
        for done in range(0, size, BLOCK_BYTES):
            file.write(reader.array(np.uint8, min(BLOCK_BYTES, size - done)).data)
        file.flush()
        mapped = mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ)
    return np.ndarray((rows, columns), "<f4", mapped)


SCORES: Codec[Floats] = Codec(_read, MATRIX.write)
