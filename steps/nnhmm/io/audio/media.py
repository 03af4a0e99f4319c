"""Sound that FFmpeg decodes, through PyAV: MP3, and what phones, browsers and cameras record."""

import io
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import av
import numpy as np

from nnhmm.arrays import Floats
from nnhmm.errors import DamagedAudio
from nnhmm.io.audio.containers import cut_off, stated_frames

_BLOCK = 1 << 16  # samples converted at a time
_MOST_LOST = 0.05  # of the packets; a tag between two joined files costs one
_SLACK = 0.2  # seconds by which a track may stray from its stated times
_LONGEST_GAP = 300  # seconds; a longer one is a broken time stamp
# Tags are often in some old encoding. PyAV 19 bears that by itself, and has dropped the option.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def blocks(data: bytes, kind: str) -> Iterator[tuple[int, Floats]]:
    """The rate and the samples (time, channels) of the first sound track, a piece at a time."""
    frames = _frames(data, kind)
    for (rate, *_), run in groupby(frames, lambda f: (f.rate, f.layout.name, f.format.name)):
        # Interleaved: PyAV cannot hand over more than seven planes.
        convert = av.AudioResampler("flt", frame_size=_BLOCK)
        for frame in run:
            frame.pts = None  # the time stamps of joined files start again
            yield from ((rate, _samples(block)) for block in convert.resample(frame))
        yield from ((rate, _samples(block)) for block in convert.resample(None))


def _samples(frame: av.AudioFrame) -> Floats:
    return np.asarray(frame.to_ndarray(), np.float32).reshape(frame.samples, -1)


def _silence(seconds: float, like: av.AudioFrame) -> Iterator[av.AudioFrame]:
    """Where a film's sound starts late or has a gap. Subtitles must keep to the picture's time."""
    if _SLACK < seconds < _LONGEST_GAP:
        samples = np.zeros((1, round(seconds * like.rate) * len(like.layout.channels)), np.float32)
        frame = av.AudioFrame.from_ndarray(samples, "flt", like.layout.name)
        frame.rate = like.rate
        yield frame


def _frames(data: bytes, kind: str) -> Iterator[av.AudioFrame]:
    try:
        # With the format given, FFmpeg takes no file for a playlist that names others.
        with av.open(io.BytesIO(data), "r", kind, **_ANY_TAGS) as file:
            if not file.streams.audio:
                raise DamagedAudio("the file has no sound track")
            stream = file.streams.audio[0]
            packets = lost = end = 0
            filmed = kind in ("mp4", "webm") and bool(file.streams.video)
            due = (file.start_time or 0) / av.time_base
            for packet in file.demux(stream):
                if packet.is_corrupt and kind == "mp4":
                    raise cut_off()
                packets += packet.size > 0
                try:
                    for frame in stream.decode(packet):
                        if filmed and (time := frame.time) is not None:
                            yield from _silence(time - due, frame)
                            due = time + frame.samples / frame.rate
                        yield frame
                except av.InvalidDataError:
                    lost += 1
                end = max(end, (packet.pts or 0) + (packet.duration or 0))
            if kind == "mp4":
                short = ((stream.duration or 0) - end) * (stream.time_base or 0) > _SLACK
            else:  # FFmpeg's duration may be a guess from the bit rate
                short = kind == "mp3" and packets + 1 < stated_frames(data)
            if short or lost > 1 + _MOST_LOST * packets:
                raise cut_off()
    except av.FFmpegError:
        raise cut_off() from None
