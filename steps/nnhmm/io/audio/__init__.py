"""The one reader of audio. Formats are told by content, never by a file's name."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile
import soxr

from nnhmm.arrays import Floats
from nnhmm.errors import DamagedAudio, InputError
from nnhmm.io.audio import phondat
from nnhmm.io.audio.containers import cut_off, is_shorten, kind_of, mend, sphere_field, split_joined
from nnhmm.io.streams import locate, naming, open_input
from nnhmm.io.text import on_disk

RATES = range(1000, 768_001)  # Hz; a header that claims another rate is broken
MAX_SECONDS = 24 * 3600

_FULL_SCALE = 32768  # Kaldi's features are those of 16-bit integers
_BLOCK = 1 << 18  # samples decoded at a time
_STUB = 2048  # bytes; a shorter file that will not open was cut off within its headers
_SLACK = 0.025  # seconds that a header may claim in vain: less than a frame
_UNKNOWN_FRAMES = 1 << 62  # libsndfile's way to say "to the end"
_FOR_FFMPEG = ("mp3", "aac", "mp4", "webm", "amr", "asf", "avi")
_ANY_CODEC = ("ogg", "caf", "wav")  # FFmpeg has those that libsndfile lacks

Block = tuple[int, Floats]  # a sample rate, and samples (time, channels) between -1 and 1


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
        return kind_of(stream.read(phondat.BLOCK)) is not None


def audio_info(source: Path | str) -> AudioInfo:
    """Rate, channels and length of a file or a wav.scp entry, without decoding where possible."""
    data = _read_bytes(source)
    with naming(str(source)):
        parts = [info for part in split_joined(data) for info in _infos(part, _is_pipe(source))]
        if not (seconds := sum(part.seconds for part in parts)):
            raise _empty()
        return AudioInfo(parts[0].rate, max(part.channels for part in parts), seconds)


def read_audio(source: Path | str, *, rate: int | None = None, channel: int | None = None) -> Audio:
    """Decode a file or a wav.scp entry, resampled to `rate` if that is given.

    Channels are mixed unless `channel`, from 0, picks one. Mono audio serves for any channel:
    the command in a wav.scp has often picked it already.
    """
    data, piped = _read_bytes(source), _is_pipe(source)
    blocks = (block for part in split_joined(data) for block in _blocks(_open(part, piped), piped))
    pieces = []
    with naming(str(source)):
        for own_rate, run in groupby(blocks, lambda block: block[0]):  # joined files may differ
            samples = np.concatenate([_mono(block, channel) for _, block in run])
            if not np.isfinite(samples).all():
                raise InputError("some samples are NaN or infinite; export the recording again")
            rate = rate or own_rate
            pieces.append(samples if rate == own_rate else soxr.resample(samples, own_rate, rate))
        if not pieces or not rate:
            raise _empty()
    return Audio(pieces[0] if len(pieces) == 1 else np.concatenate(pieces), rate)


def _mono(block: Floats, channel: int | None) -> Floats:
    channels = block.shape[1]
    if channels == 1:
        channel = 0
    elif channel is not None and channel not in range(channels):
        raise InputError(f"there is no channel {channel}; choose 0 to {channels - 1}")
    return _FULL_SCALE * (block.mean(1) if channel is None else block[:, channel])


def _empty() -> DamagedAudio:
    return DamagedAudio("the audio is empty")


def _is_pipe(source: Path | str) -> bool:
    return locate(source) is None


def _read_bytes(source: Path | str) -> bytes:
    path, offset = locate(source) or (None, 0)
    with open_input(on_disk(path) if path and not offset else source) as stream:
        if not offset:
            return stream.read()
        head = stream.read(8)  # in an archive: "RIFF" and the length of the rest
        if head.startswith(b"RIFF"):
            return head + stream.read(int.from_bytes(head[4:], "little"))
        return next(split_joined(head + stream.read()))


class _Stream(soundfile.SoundFile):
    def seekable(self) -> bool:
        return False  # or soundfile seeks after each read, which fails in FLAC of unknown length


def _infos(data: bytes, piped: bool) -> list[AudioInfo]:
    """Of a whole file if its header tells, else of each of its blocks."""
    if is_shorten(data):
        rate, count = sphere_field(data, "sample_rate"), sphere_field(data, "sample_count")
        if rate in RATES and count:
            return [AudioInfo(rate, sphere_field(data, "channel_count"), count / rate)]
    sound = _open(data, piped)
    if isinstance(sound, _Stream) and sound.frames < _UNKNOWN_FRAMES:
        with sound:
            return [AudioInfo(sound.samplerate, sound.channels, sound.frames / sound.samplerate)]
    return [AudioInfo(rate, b.shape[1], len(b) / rate) for rate, b in _blocks(sound, piped)]


def _open(data: bytes, piped: bool) -> _Stream | Iterator[Block]:
    """A decoder for the bytes of a whole file: libsndfile's, or FFmpeg's."""
    if not data:
        raise _empty()
    if not (kind := kind_of(data)):
        raise InputError("this is not audio in a known format; convert it to WAV or FLAC")
    if kind == "phondat":
        return _open_phondat(data)
    data, missing = mend(data, kind, piped)
    if kind not in _FOR_FFMPEG:
        try:
            sound = _Stream(io.BytesIO(data))
        except soundfile.LibsndfileError as error:
            if len(data) < _STUB or missing:
                raise cut_off() from None
            if kind not in _ANY_CODEC:
                cause = error.error_string.rstrip(".")
                raise InputError(
                    f"cannot decode the audio ({cause}); convert it to PCM WAV"
                ) from None
        else:
            _check_rate(sound.samplerate)
            if missing * max(sound.frames, 1) > _SLACK * sound.samplerate:
                raise cut_off()
            return sound
    from nnhmm.io.audio import media  # FFmpeg is slow to load

    return media.blocks(data, kind)


def _check_rate(rate: int) -> None:
    if rate not in RATES:
        raise InputError(f"the header claims a sample rate of {rate} Hz; export the audio again")


def _blocks(sound: _Stream | Iterator[Block], piped: bool) -> Iterator[Block]:
    """Blocks keep memory to what the file holds, whatever its header claims."""
    seconds = 0.0
    for rate, block in _read_blocks(sound, piped) if isinstance(sound, _Stream) else sound:
        _check_rate(rate)
        if (seconds := seconds + len(block) / rate) > MAX_SECONDS:
            raise InputError(f"the audio is longer than {MAX_SECONDS // 3600} hours; split it")
        yield rate, block


def _read_blocks(sound: _Stream, piped: bool) -> Iterator[Block]:
    size, count = max(1, min(sound.frames, _BLOCK)), 0
    with sound:
        try:
            while len(block := sound.read(size, dtype="float32", always_2d=True)):
                count += len(block)
                yield sound.samplerate, block
        except soundfile.LibsndfileError:
            raise cut_off() from None
        if not piped and count + _SLACK * sound.samplerate < sound.frames < _UNKNOWN_FRAMES:
            raise cut_off()


def _open_phondat(data: bytes) -> _Stream:
    header = phondat.parse_header(data)
    if len(data) - header.start <= (header.data_blocks - 1) * phondat.BLOCK:
        raise cut_off()
    _check_rate(header.rate)
    samples = io.BytesIO(data[header.start :])
    return _Stream(samples, "r", header.rate, 1, "PCM_16", "LITTLE", "RAW")
