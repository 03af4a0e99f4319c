"""An utterance to look at and listen to: its spectrogram over rows of labelled spans."""

import io
import struct
import zlib
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view

from nnhmm.align.sentences import Alignment, Span
from nnhmm.io.audio import Audio
from nnhmm.report.markup import Html, data_url, tag
from nnhmm.report.plots import label, ticks

_LEFT, _WIDTH, _HEIGHT, _ROW = 52, 940, 130, 20  # pixels
_WINDOW = 0.016  # seconds
_RANGE = 70.0  # dB from the loudest point down to black
_COLOURS = np.array([(8, 10, 30), (62, 28, 104), (168, 50, 104), (243, 132, 58), (253, 244, 190)])


class Tier(NamedTuple):
    title: str
    alignment: Alignment
    mistaken: Collection[int]  # the numbers of its words that the other sentence lacks


def spectrogram(audio: Audio, tiers: Sequence[Tier], frame_shift: float) -> Html:
    """Spans that start after the end of the audio are left out."""
    seconds = len(audio.samples) / audio.rate

    def x(time: float) -> float:
        return _LEFT + _WIDTH * min(time / seconds, 1.0)

    def row(spans: list[Span], mistaken: Collection[int], top: int) -> Iterator[Html]:
        for number, (name, first, last) in enumerate(spans):
            start, end = x(first * frame_shift), x(last * frame_shift)
            if end > start:
                box = {"x": start, "y": top, "width": end - start, "height": _ROW, "rx": 3}
                style = "mistaken" if number in mistaken else None
                legible = 7 * len(name) < end - start
                text = label(name, (start + end) / 2, top + 14) if legible else None
                yield tag("g", tag("title", name), tag("rect", class_=style, **box), text)

    rows, top = [], _HEIGHT + 4
    for title, (words, phones), mistaken in tiers:
        rows.append(label(title, _LEFT - 8, top + 14, "end"))
        rows.append(tag("g", row(words, mistaken, top), class_="words"))
        if phones != words:  # they are the same where phones are recognised
            top += _ROW
            rows.append(tag("g", row(phones, (), top), class_="phones"))
        top += _ROW + 4
    picture = data_url("image/png", _png(_levels(audio)))
    drawing = tag(
        "svg",
        tag(
            "image", href=picture, x=_LEFT, width=_WIDTH, height=_HEIGHT, preserveAspectRatio="none"
        ),
        label(f"{audio.rate / 2000:g} kHz", _LEFT - 8, 10, "end"),
        label(0, _LEFT - 8, _HEIGHT, "end"),
        rows,
        (label(f"{t:g} s", x(t), top + 11) for t in ticks(0, seconds, 10) if t <= seconds),
        viewBox=f"0 0 {_LEFT + _WIDTH + 12} {top + 16}",
        class_="spectrogram",
        role="img",
        aria_label="Spectrogram and alignments",
    )
    return tag("div", drawing, class_="scroll")


def player(audio: Audio) -> Html:
    stream = io.BytesIO()
    samples = audio.samples.round().clip(-32768, 32767).astype(np.int16)
    soundfile.write(stream, samples, audio.rate, format="WAV")
    return tag("audio", controls="", src=data_url("audio/wav", stream.getvalue()))


def _levels(audio: Audio) -> np.ndarray:
    """(frequencies, times) from 0 to 255, with the highest frequency first."""
    length = int(_WINDOW * audio.rate)
    hop = max(len(audio.samples) // _WIDTH, length // 8)
    emphasised = np.diff(audio.samples, prepend=audio.samples[:1])
    frames = sliding_window_view(np.pad(emphasised, length // 2), length)[::hop]
    decibels = 20 * np.log10(np.abs(np.fft.rfft(frames * np.hanning(length))) + 1.0).T[::-1]
    loudest = max(decibels.max(), _RANGE)
    return (255 * (1 + (decibels - loudest) / _RANGE).clip(0)).astype(np.uint8)


def _png(levels: np.ndarray) -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    stops = np.linspace(0, 255, len(_COLOURS))
    palette = np.column_stack([np.interp(range(256), stops, channel) for channel in _COLOURS.T])
    height, width = levels.shape
    rows = np.pad(levels, ((0, 0), (1, 0)))  # each starts with its filter: 0, none
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0))  # 8-bit palette
        + chunk(b"PLTE", palette.astype(np.uint8).tobytes())
        + chunk(b"IDAT", zlib.compress(rows.tobytes()))
        + chunk(b"IEND", b"")
    )
