"""Loose recordings to log scores: cut at pauses, normalised and adapted to their speaker."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from nnhmm.arrays import Doubles, Floats
from nnhmm.decode.speakers import speaker_transform
from nnhmm.errors import InputError
from nnhmm.features.frontend import as_prior, cmvn_stats, extract, finish
from nnhmm.features.on_demand import OnDemand
from nnhmm.io.audio import Audio, read_audio
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.adaptation import enough
from nnhmm.use import pauses

log = logging.getLogger(__name__)

Recording = str | Path | Audio  # a name is always a file, never a command

ADAPT_FROM = 500  # frames; with less speech, a model would adapt to its own mistakes


class Speaker(NamedTuple):
    stats: Doubles  # as `cmvn_stats` gives them
    transform: Floats | None  # of a model that adapts


@dataclass(frozen=True)
class Scorer:
    model: AcousticModel
    cutting: pauses.Cutting

    def scores(self, audio: Recording, speaker: Speaker | None) -> Iterator[tuple[int, Floats]]:
        """The first frame and the scores of each piece, made one piece at a time."""
        raw, pieces = self._analyse(audio)
        if not pieces:
            log.warning("%s is silent or too short, and has no words", name_of(audio))
        stats, transform = speaker or self._learn(raw[piece] for piece in pieces)
        for piece in pieces:
            seen, rows = self.cutting.around(piece, self.model.hmm.step)
            feats = finish(raw[seen], stats, self.model.frontend)
            yield piece.start, self.model.loglikes(feats, transform)[rows]

    def speaker(self, recordings: Iterable[Recording]) -> Speaker:
        return self._learn(self._speech(recordings))

    def _speech(self, recordings: Iterable[Recording]) -> Iterator[Floats]:
        for audio in recordings:
            with suppress(InputError):  # an unreadable one is named when it is transcribed
                raw, pieces = self._analyse(audio)
                yield from (raw[piece] for piece in pieces)

    def _learn(self, pieces: Iterable[Floats]) -> Speaker:
        if self.model.frontend.normalise == "none" and self.model.adapter is None:
            return Speaker(self.model.feature_stats, None)
        speech = list(pieces)
        trained, frames = self.model.feature_stats, sum(map(len, speech))
        stats = sum(map(cmvn_stats, speech), as_prior(trained))
        if self.model.adapter is None or frames < ADAPT_FROM:
            return Speaker(stats, None)
        feats = [finish(raw, stats, self.model.frontend) for raw in enough(speech, frames)]
        return Speaker(stats, speaker_transform(self.model, feats))

    def _analyse(self, audio: Recording) -> tuple[Floats | OnDemand, list[slice]]:
        """Raw features, and the stretches of them that are decoded as one utterance each."""
        frontend = self.model.frontend
        audio = at_rate(audio, frontend.sample_rate)
        samples, rate = audio.samples, audio.rate
        raw = OnDemand(samples, rate, frontend) if frontend.costly else extract(samples, frontend)
        if len(raw) == 0 or samples.min() == samples.max():
            return raw, []
        pieces = pauses.pieces(samples, round(rate * frontend.frame_shift), self.cutting)
        return raw, [piece for piece in pieces if piece.start < len(raw)]


def at_rate(audio: Recording, rate: int | None) -> Audio:
    if not isinstance(audio, Audio):
        return read_audio(Path(audio), rate=rate)
    samples, rate = np.asarray(audio.samples, np.float32), rate or audio.rate
    if samples.ndim != 1 or not np.isfinite(samples).all():
        raise InputError("the samples are not one channel of finite numbers")
    return Audio(samples if audio.rate == rate else soxr.resample(samples, audio.rate, rate), rate)


def name_of(audio: Recording) -> str:
    return "the recording" if isinstance(audio, Audio) else str(audio)
