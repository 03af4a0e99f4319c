"""The one reader of audio. Formats are told by content, never by a file's name."""

import io
import re
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import soxr

from nnhmm.arrays import Floats
from nnhmm.errors import InputError
from nnhmm.io import mp3, phondat
from nnhmm.io.streams import locate, naming, open_input
from nnhmm.io.text import on_disk

RATES = range(1000, 768_001)  # Hz; a header that claims another rate is broken
MAX_SECONDS = 24 * 3600

_FULL_SCALE = 32768  # Kaldi's features are those of 16-bit integers
_BLOCK = 1 << 18  # samples decoded at a time
_STUB = 2048  # bytes; a shorter file that will not open was cut off within its headers
_UNKNOWN_BYTES = 0x7FFF0000  # from here up, a WAV length is a writer's way to say "to the end"
_UNKNOWN_FRAMES = 1 << 62  # and this is libsndfile's
_MAGIC = re.compile(
    rb"(RIFF|RIFX|RF64)....WAVE|riff\.|fLaC|OggS|NIST_1A|FORM....AIF|\.snd|caff"
    rb"|ID3[\2-\4]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb]",  # MP3, with a tag or from its first frame
    re.DOTALL,
)


class DamagedAudio(InputError):
    """Audio that is empty, cut off or too short. A corpus can go on without it."""


@dataclass(frozen=True)
class AudioInfo:
    rate: int
    channels: int
    seconds: float


@dataclass(frozen=True)
class Audio:
    samples: Floats  # mono, on the 16-bit scale
    rate: int


def is_audio(path: Path) -> bool:
    """Whether the file starts like audio in a format that we read."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        head = stream.read(phondat.BLOCK)
    return bool(_MAGIC.match(head)) or phondat.is_phondat(head)


def audio_info(source: Path | str) -> AudioInfo:
    """Rate, channels and length of a file or a wav.scp entry, without decoding where possible."""
    data = _read_bytes(source)
    with naming(str(source)):
        if _is_shorten(data):
            rate, channels = (
                _sphere_field(data, "sample_rate"),
                _sphere_field(data, "channel_count"),
            )
            if rate in RATES and (count := _sphere_field(data, "sample_count")):
                return AudioInfo(rate, channels, count / rate)
        with _open(data, _is_pipe(source)) as sound:
            frames = sound.frames if sound.frames < _UNKNOWN_FRAMES else len(_decode(sound, None))
            return AudioInfo(sound.samplerate, sound.channels, frames / sound.samplerate)


def read_audio(source: Path | str, *, rate: int | None = None, channel: int | None = None) -> Audio:
    """Decode a file or a wav.scp entry, resampled to `rate` if that is given.

    Channels are mixed unless `channel`, from 0, picks one. Mono audio serves for any channel:
    the command in a wav.scp has often picked it already.
    """
    data = _read_bytes(source)
    with naming(str(source)):
        with _open(data, _is_pipe(source)) as sound:
            samples = _decode(sound, channel)
            exact = sound.format != "MP3" or mp3.states_length(data)
            if exact and not _is_pipe(source) and len(samples) < sound.frames < _UNKNOWN_FRAMES:
                raise _truncated()
            own_rate = sound.samplerate
        if not np.isfinite(samples).all():
            raise InputError("some samples are NaN or infinite; export the recording again")
    if rate is None or rate == own_rate:
        return Audio(samples, own_rate)
    return Audio(soxr.resample(samples, own_rate, rate), rate)


def _truncated() -> DamagedAudio:
    return DamagedAudio("the audio is cut off or damaged; copy it again")


def _is_pipe(source: Path | str) -> bool:
    return locate(source) is None


def _read_bytes(source: Path | str) -> bytes:
    path, offset = locate(source) or (None, 0)
    with open_input(on_disk(path) if path and not offset else source) as stream:
        if not offset:
            return stream.read()
        head = stream.read(8)  # in an archive: "RIFF" and the length of the rest
        return head + stream.read(int.from_bytes(head[4:], "little") if head[:4] == b"RIFF" else -1)


class _Stream(soundfile.SoundFile):
    def seekable(self) -> bool:
        return False  # or soundfile seeks after each read, which fails in FLAC of unknown length


def _open(data: bytes, piped: bool) -> _Stream:
    """A decoder for the bytes of a whole file."""
    if not data:
        raise DamagedAudio("the audio is empty")
    if phondat.is_phondat(data):
        return _open_phondat(data)
    if not _MAGIC.match(data):
        raise InputError(
            "this is not audio in a known format; convert it to WAV, FLAC, Ogg, MP3 or SPHERE"
        )
    if data.startswith(b"RIFF"):
        data = _mend_wav(data, piped)
    elif data.startswith(b"NIST_1A"):
        data = _mend_sphere(data, piped)
    elif data.startswith(b"OggS") and not _ends_with_whole_page(data):
        raise _truncated()
    elif mp3.is_mp3(data) and not mp3.states_length(data):
        data = mp3.with_length(data)
    try:
        sound = _Stream(io.BytesIO(data))
    except soundfile.LibsndfileError as error:
        if len(data) < _STUB:
            raise _truncated() from None
        raise InputError(
            f"cannot decode the audio ({error.error_string.rstrip('.')}); convert it to PCM WAV"
        ) from None
    _check_rate(sound.samplerate)
    return sound


def _check_rate(rate: int) -> None:
    if rate not in RATES:
        raise InputError(f"the header claims a sample rate of {rate} Hz; export the audio again")


def _decode(sound: _Stream, channel: int | None) -> Floats:
    """Mono samples. Blocks keep memory to what the file holds, whatever its header claims."""
    if sound.channels == 1:
        channel = 0
    elif channel is not None and channel not in range(sound.channels):
        raise InputError(f"there is no channel {channel}; choose 0 to {sound.channels - 1}")
    size = max(1, min(sound.frames, _BLOCK))
    blocks: list[Floats] = []
    try:
        while len(block := sound.read(size, dtype="float32", always_2d=True)):
            blocks.append(_FULL_SCALE * (block.mean(1) if channel is None else block[:, channel]))
            if len(blocks) * size > MAX_SECONDS * sound.samplerate:
                raise InputError(f"the audio is longer than {MAX_SECONDS // 3600} hours; split it")
    except soundfile.LibsndfileError:
        raise _truncated() from None
    if not blocks:
        raise DamagedAudio("the audio is empty")
    return np.concatenate(blocks)


def _open_phondat(data: bytes) -> _Stream:
    header = phondat.parse_header(data)
    if len(data) - header.start <= (header.data_blocks - 1) * phondat.BLOCK:
        raise _truncated()
    _check_rate(header.rate)
    samples = io.BytesIO(data[header.start :])
    return _Stream(samples, "r", header.rate, 1, "PCM_16", "LITTLE", "RAW")


def _mend_wav(data: bytes, piped: bool) -> bytes:
    """The file with true lengths in its header: a program that writes to a pipe can only guess."""
    start = 12
    while True:
        if start + 8 > len(data):
            raise _truncated()
        name, size = struct.unpack_from("<4sI", data, start)
        start += 8
        if name == b"data":
            break
        start += size + size % 2
    present = len(data) - start
    if size > present:
        if not piped and size < _UNKNOWN_BYTES:
            raise _truncated()
    elif (size and not piped) or _is_tail(data, start + size + size % 2):
        return data
    riff, chunk = (struct.pack("<I", min(n, 0xFFFFFFFF)) for n in (len(data) - 8, present))
    return b"".join((data[:4], riff, data[8 : start - 4], chunk, data[start:]))


def _is_tail(data: bytes, start: int) -> bool:
    """Whether what follows the samples of a WAV file is nothing, or a chunk of tags."""
    size = int.from_bytes(data[start + 4 : start + 8], "little")
    named = re.fullmatch(rb"[\w ]{4}", data[start : start + 4])
    return start >= len(data) or bool(named and start + 8 + size <= len(data))


def _is_shorten(data: bytes) -> bool:
    return data.startswith(b"NIST_1A") and b"embedded-shorten" in _sphere_header(data)


def _sphere_header(data: bytes) -> bytes:
    return data[: max(data.find(b"end_head"), 0)]


def _sphere_field(data: bytes, name: str) -> int:
    """A whole number from a SPHERE header, or 0."""
    found = re.search(rb"\n%b +-\w+ +(\d+)" % name.encode(), _sphere_header(data))
    return int(found[1]) if found else 0


def _mend_sphere(data: bytes, piped: bool) -> bytes:
    """What libsndfile reads rightly: it knows no shorten, and ignores the count of samples."""
    if not _sphere_header(data):
        raise _truncated()
    if _is_shorten(data):
        import desphere  # few corpora need it

        try:
            return desphere.transcode_bytes(data)
        except (desphere.UnsupportedCoding, desphere.UnsupportedFormat) as error:
            raise InputError(f"{error}; convert the file with sph2pipe") from None
        except desphere.DesphereError:
            raise _truncated() from None
    count, channels, width = (
        _sphere_field(data, name) for name in ("sample_count", "channel_count", "sample_n_bytes")
    )
    start = re.match(rb"NIST_1A\s+(\d+)", data)
    if piped or not start or not count * channels * width:
        return data
    end = int(start[1]) + count * channels * width
    if end > len(data):
        raise _truncated()
    return data[:end]


def _ends_with_whole_page(data: bytes) -> bool:
    """Whether the last page of an Ogg file holds as many bytes as its table of segments lists."""
    table = data.rfind(b"OggS\0") + 27
    if table > len(data):
        return False
    body = table + data[table - 1]
    return body + sum(data[table:body]) <= len(data)
