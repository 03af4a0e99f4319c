"""PhonDat signal files: a header of 512-byte blocks, then 16-bit little-endian samples."""

import struct
from dataclasses import dataclass

BLOCK = 512  # bytes
_SAMPLES_MARK = struct.pack("<ii", -32000, 32149)  # at byte 248; parameter files have -29000


@dataclass(frozen=True)
class Header:
    rate: int
    start: int  # byte of the first sample
    data_blocks: int  # old files hold one more than this, so take the length from the file's size
    speaker: str
    orthography: str  # these two are in version 2 only, and otherwise empty
    canonical: str  # SAMPA


def is_phondat(data: bytes) -> bool:
    """Whether a file that starts with these bytes holds a PhonDat signal."""
    return data[248:256] == _SAMPLES_MARK


def parse_header(data: bytes) -> Header:
    """The header of a file for which `is_phondat` holds."""
    data_blocks, header_blocks = struct.unpack_from("<ii", data, 20)
    (rate,) = struct.unpack_from("<i", data, 244)
    start = BLOCK * max(header_blocks, 1)  # BAS's own reader trusts this over the version byte
    texts = data[BLOCK:start]
    return Header(
        rate=rate,
        start=start,
        data_blocks=data_blocks,
        speaker=data[48:50].decode("latin-1").strip("\0 "),
        orthography=_between(texts, b"ort\0", b"\0oend"),
        canonical=_between(texts, b"\0kan\0", b"\0kend"),
    )


def _between(data: bytes, opening: bytes, closing: bytes) -> str:
    return data.partition(opening)[2].partition(closing)[0].decode("latin-1").strip("\0 \r\n")
