"""The length of an MP3 file, which only an optional first frame, Xing's, states."""

import re
from collections.abc import Iterator

# Of layer III, with a valid bit rate and sample rate in the third byte.
_VALID = bytes(byte for byte in range(0x10, 0xF0) if byte & 0x0C != 0x0C)
_HEADER = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb][%b]." % re.escape(_VALID), re.DOTALL)
_MPEG_1, _MPEG_2, _MPEG_2_5 = 3, 2, 0
_RATES = (44100, 48000, 32000)  # Hz, of MPEG 1
_SLOWER = {_MPEG_1: 1, _MPEG_2: 2, _MPEG_2_5: 4}
_KILOBITS_1 = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_KILOBITS_2 = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)


def is_mp3(data: bytes) -> bool:
    """Whether a frame follows the tag, if there is one."""
    return bool(_HEADER.match(data, _tag_size(data)))


def states_length(data: bytes) -> bool:
    start = _tag_size(data)
    return bool(re.search(b"Xing|Info", data[start : start + 48]))


def with_length(data: bytes) -> bytes:
    """The frames, after one that counts them.

    libsndfile would guess from the size of the first, and stop short if the bit rate varies.
    """
    frames = data[_tag_size(data) :]
    header = bytes((0xFF, frames[1] | 1, 0x90 | frames[2] & 0x0C, frames[3]))  # roomy; no checksum
    mono = header[3] >> 6 == 3
    side_info = (17 if mono else 32) if _version(header) == _MPEG_1 else (9 if mono else 17)
    count = sum(1 for _ in _headers(frames))
    xing = header + bytes(side_info) + b"Xing\0\0\0\1" + count.to_bytes(4, "big")
    return xing.ljust(_frame_size(header), b"\0") + frames


def _tag_size(data: bytes) -> int:
    """Of an ID3 tag, whose header gives it in seven bits a byte."""
    if not data.startswith(b"ID3"):
        return 0
    return 10 + sum(byte << 7 * place for place, byte in enumerate(data[9:5:-1]))


def _headers(frames: bytes) -> Iterator[bytes]:
    start = 0
    while found := _HEADER.search(frames, start):
        yield found[0]
        start = found.start() + _frame_size(found[0])


def _version(header: bytes) -> int:
    return header[1] >> 3 & 3


def _frame_size(header: bytes) -> int:
    version, padding = _version(header), header[2] >> 1 & 1
    samples, kilobits = (1152, _KILOBITS_1) if version == _MPEG_1 else (576, _KILOBITS_2)
    rate = _RATES[header[2] >> 2 & 3] // _SLOWER[version]
    return samples * 125 * kilobits[header[2] >> 4] // rate + padding
