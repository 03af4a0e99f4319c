"""The speech synthesiser eSpeak NG, through its C interface (speak_lib.h)."""

import ctypes
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.language.espeak import library, use_voice

WORD = " "  # the name of the event that starts a word

_UTF8, _ALLOW_PHONEMES = 0x1, 0x100
_RATE, _VOLUME, _PITCH = 1, 2, 3
_WORD_EVENT, _PHONEME_EVENT = 1, 7


class _Event(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int) for name in ("type", "id", "position", "length", "ms", "sample")),
        ("user_data", ctypes.c_void_p),
        ("name", ctypes.c_char * 8),
    )


_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.POINTER(_Event))


class Speech(NamedTuple):
    samples: Floats
    rate: int
    events: list[tuple[str, int]]  # WORD or a phoneme without its stress, and its first sample


class _Synthesiser:
    """The library is global state. What it says depends a little on all that it said before."""

    def __init__(self) -> None:
        self._library, self._rate = library()
        self._library.espeak_ng_SetRandSeed(ctypes.c_long(1))
        self._callback = _Callback(self._receive)  # C holds no reference of its own
        self._library.espeak_SetSynthCallback(self._callback)
        self._chunks: list[bytes] = []
        self._events: list[tuple[str, int]] = []

    def _receive(self, samples: int | None, count: int, events: Any) -> int:
        if samples and count > 0:
            self._chunks.append(ctypes.string_at(samples, 2 * count))
        for event in events:
            if event.type == 0:
                break
            if event.type == _WORD_EVENT:
                self._events.append((WORD, event.sample))
            elif event.type == _PHONEME_EVENT:
                self._events.append((event.name.decode("latin-1").lstrip("',"), event.sample))
        return 0

    def say(self, text: str, voice: str, words_a_minute: int, pitch: int) -> Speech:
        use_voice(voice)
        for parameter, value in ((_RATE, words_a_minute), (_PITCH, pitch), (_VOLUME, 50)):
            self._library.espeak_SetParameter(parameter, value, 0)
        self._chunks, self._events = [], []
        data = text.encode()
        size = ctypes.c_size_t(len(data) + 1)
        self._library.espeak_Synth(data, size, 0, 1, 0, _UTF8 | _ALLOW_PHONEMES, None, None)
        samples = np.frombuffer(b"".join(self._chunks), np.int16).astype(np.float32)
        return Speech(samples, self._rate, self._events)


_synthesiser = cache(_Synthesiser)


def say(text: str, voice: str, *, words_a_minute: int = 175, pitch: int = 50) -> Speech:
    """Speak text, or [[phonemes]], in a voice such as en-us+f1. Pitch runs from 0 to 99."""
    return _synthesiser().say(text, voice, words_a_minute, pitch)
