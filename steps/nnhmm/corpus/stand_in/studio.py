"""Synthetic speakers: a voice with its own rate, pitch, vocal tract, channel and noise."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from numpy.typing import NDArray

from nnhmm.arrays import Doubles
from nnhmm.corpus.files import SYNTHETIC_MARK
from nnhmm.corpus.output import staging
from nnhmm.corpus.settings import StandIn
from nnhmm.corpus.stand_in import espeak
from nnhmm.io.atomic import write_lines

log = logging.getLogger(__name__)

# eSpeak's variants that neither echo, whisper nor play the robot. No two sets share one.
VOICES = {
    "train": """
        Andrea m1 Alex Annie m3 Andy anika m4 Denis aunty m5 Gene steph m6 Jacky steph2 Lee Mario
        Michael steph3 Mike Nguyen antonio boris ed grandpa gustave iven john marcelo max
    """.split(),  # noqa: SIM905
    "dev": ["belinda", "m7", "norbert", "grandma", "paul", "pedro"],
    "test": ["f1", "m8", "quincy", "linda", "rob", "robert", "travis", "victor"],
}
_WOMEN = {"Andrea", "Annie", "anika", "aunty", "belinda", "f1", "grandma", "linda"}
_WOMEN |= {"steph", "steph2", "steph3"}
_TAPS = 63
_CLOSURE = 0.01  # seconds of near silence that make one
CLOSURE = "closure"  # the name of its event


def synthesise(
    title: str,
    write: Callable[[Path, int, np.random.Generator], None],
    settings: StandIn,
    output: Path,
) -> Path:
    """Have `write(root, utterances, rng)` make a stand-in inside `output`, and return its root."""
    log.warning(
        "No path to %s is set, so this run uses SYNTHETIC speech, and its figures say nothing "
        "about real speech. To use the corpus: --config %s=DIR",
        title,
        output.name,
    )
    with staging(output) as scratch:
        write_lines(scratch / "stand-in" / SYNTHETIC_MARK, [f"eSpeak NG, not {title}"])
        write(scratch / "stand-in", settings.utterances, np.random.default_rng(settings.seed))
    return output / "stand-in"


def voice_of(name: str, index: int) -> str:
    """The voice of the index-th speaker of a set."""
    return VOICES[name][index % len(VOICES[name])]


def sex_of(voice: str) -> str:
    return "f" if voice in _WOMEN else "m"


class Recording(NamedTuple):
    samples: NDArray[np.int16]
    events: list[tuple[str, int]]  # as eSpeak's, with CLOSURE before a phoneme that has one


class Speaker:
    def __init__(
        self,
        language: str,
        voice: str,
        rate: int,
        rng: np.random.Generator,
        telephone: bool = False,
    ) -> None:
        self._voice, self._rate, self._rng = f"{language}+{voice}", rate, rng
        self._words_a_minute = rng.uniform(135, 185)
        self._pitch = rng.uniform(30, 70)
        self._speed = rng.uniform(0.94, 1.06)  # playing faster is like a shorter vocal tract
        self._snr = rng.uniform(18, 35) if telephone else rng.uniform(28, 42)  # dB
        self._level = rng.uniform(1000, 2500)  # RMS
        self._channel = _channel(rate, (300, 3400) if telephone else (60, rate / 2), rng)

    def record(self, text: str, pause: float = 0.15) -> Recording:
        """Speak, with about `pause` seconds of background before and after."""
        rng = self._rng
        speech = espeak.say(
            text,
            self._voice,
            words_a_minute=round(self._words_a_minute * rng.uniform(0.9, 1.1)),
            pitch=round(self._pitch + rng.uniform(-6, 6)),
        )
        clean = soxr.resample(speech.samples, speech.rate * self._speed, self._rate, "MQ")
        clean *= self._level / max(float(clean.std()), 1.0)
        before, after = (round(self._rate * pause * rng.uniform(0.6, 1.4)) for _ in range(2))
        signal = np.pad(clean, (before, after))
        signal += self._level * 10 ** (-self._snr / 20) * rng.standard_normal(len(signal))
        heard = np.convolve(signal, self._channel, "same").clip(-32768, 32767)
        scale = len(clean) / len(speech.samples)
        events = [(name, before + round(start * scale)) for name, start in _with_closures(speech)]
        return Recording(heard.round().astype(np.int16), events)


def _channel(rate: int, band: tuple[float, float], rng: np.random.Generator) -> Doubles:
    """The taps of a filter that passes a band, with smooth ripples of a few decibels."""
    hertz = np.fft.rfftfreq(512, 1 / rate)
    ripple = np.interp(hertz, np.linspace(0, rate / 2, 6), rng.normal(0, 3, 6))
    gain = 10 ** (ripple / 20) * np.where((band[0] <= hertz) & (hertz <= band[1]), 1, 0.03)
    return np.roll(np.fft.irfft(gain), _TAPS // 2)[:_TAPS] * np.hanning(_TAPS)


def _with_closures(speech: espeak.Speech) -> list[tuple[str, int]]:
    """eSpeak starts a stop at its burst, and counts the silence before it to the previous sound."""
    loud = np.flatnonzero(np.abs(speech.samples) > 0.15 * speech.samples.std())
    events, previous = [], 0
    for name, start in speech.events:
        if name.startswith(tuple("ptkbdg?")):
            earlier = np.searchsorted(loud, start)
            quiet = max(int(loud[earlier - 1]) if earlier else 0, (previous + start) // 2)
            if start - quiet > _CLOSURE * speech.rate:
                events.append((CLOSURE, quiet))
        events.append((name, start))
        previous = previous if name == espeak.WORD else start
    return events
