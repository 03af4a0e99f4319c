"""The raw features of a data directory's utterances."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial

from nnhmm.arrays import Floats
from nnhmm.command import Parser
from nnhmm.errors import InputError
from nnhmm.features.frontend import FrontEnd, extract
from nnhmm.io.audio import Audio, DamagedAudio, audio_info, read_audio
from nnhmm.io.kaldi.archive import read_entry
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.streams import naming
from nnhmm.runtime import threads
from nnhmm.settings import conf, parse

log = logging.getLogger(__name__)

_MAX_OVERSHOOT = 0.5  # seconds by which a segment may outlast its recording, as in Kaldi

Pending = Floats | str | Callable[[], Floats | str]  # features, why there are none, or their making


def add_frontend_options(parser: Parser) -> None:
    """The options whose values `choose_frontend` takes."""
    parser.option("--features", "mfcc", "a front end's name, its file, or its settings in braces")
    parser.option("--sample-rate", 0, "Hz; 0 takes the front end's, else the first recording's")


def choose_frontend(which: str, rate: int | None, utts: Sequence[Utterance]) -> FrontEnd:
    """The front end of that name, file or inline text, with what it leaves open filled in.

    Pass the whole directory's utterances, so that all jobs agree.
    """
    where = f"front end {which}"
    values = conf.load("features", which) | ({"sample_rate": rate} if rate else {})
    frontend = parse(FrontEnd, values, where)
    if frontend.encoder and not frontend.encoder.pinned:
        from nnhmm.features.pretrained.weights import load  # numba is slow to import

        values["encoder"] = asdict(load(frontend.encoder)[1])
        frontend = parse(FrontEnd, values, where)
    if frontend.kind == "given":
        return frontend if frontend.given_dim else replace(frontend, given_dim=_first_width(utts))
    if frontend.sample_rate:
        return frontend
    return parse(FrontEnd, values | {"sample_rate": _first_rate(utts)}, where)


def raw_features(utts: Sequence[Utterance], frontend: FrontEnd) -> Iterator[tuple[str, Floats]]:
    """The id and features of each utterance, in order. Damaged ones are named and left out."""
    source = _given if frontend.kind == "given" else _computed
    for utt, raw in zip(utts, source(utts, frontend), strict=True):
        if isinstance(raw, str):
            log.warning("skipped %s: %s", utt.id, raw)
        else:
            yield utt.id, raw


def has_features(utt: Utterance, frontend: FrontEnd) -> bool:
    """Whether `raw_features` would give any."""
    source = _given if frontend.kind == "given" else _computed
    with suppress(InputError):
        return not isinstance(next(source([utt], frontend)), str)
    return False


def _first_rate(utts: Sequence[Utterance]) -> int:
    for utt in utts:
        with suppress(DamagedAudio), naming(f"utterance {utt.id}"):
            if utt.audio:
                return audio_info(utt.audio).rate
    raise InputError("no utterance has audio; mend wav.scp, or use features of the kind 'given'")


def _first_width(utts: Sequence[Utterance]) -> int:
    for utt in utts:
        if (raw := _read_given(utt)) is not None:
            return int(raw.shape[1])
    raise InputError("features of the kind 'given' need a feats.scp in the data directory")


def _read_given(utt: Utterance) -> Floats | None:
    with naming(f"utterance {utt.id}"):
        return raw if utt.feats and (raw := read_entry(utt.feats, MATRIX)).size else None


def _given(utts: Sequence[Utterance], frontend: FrontEnd) -> Iterator[Floats | str]:
    """Each utterance's features, or why it has none."""
    for utt in utts:
        if (raw := _read_given(utt)) is not None:
            frontend.check_raw(utt.id, raw)
            yield raw
        else:
            yield "feats.scp has no frames for it"


def _computed(utts: Sequence[Utterance], frontend: FrontEnd) -> Iterator[Floats | str]:
    """Each utterance's features, or why it has none."""

    def finished(item: Pending) -> Floats | str:
        return item() if callable(item) else item

    return threads.stream(finished, _pending(utts, frontend))


def _pending(utts: Sequence[Utterance], frontend: FrontEnd) -> Iterator[Pending]:
    """A recording is decoded once, and its later segments wait for their turn."""
    by_recording = defaultdict(list)
    for utt in utts:
        by_recording[utt.audio, utt.channel].append(utt)
    waiting: dict[str, Pending] = {}
    for utt in utts:
        if utt.id not in waiting:
            waiting |= _from_recording(by_recording.pop((utt.audio, utt.channel)), frontend)
        yield waiting.pop(utt.id)


def _from_recording(utts: list[Utterance], frontend: FrontEnd) -> dict[str, Pending]:
    """Most features are far smaller than the samples, which are then let go at once."""
    first = utts[0]
    try:
        if first.audio is None:
            raise DamagedAudio("wav.scp has no audio for it")
        audio = read_audio(first.audio, rate=frontend.sample_rate, channel=first.channel)
    except DamagedAudio as damage:
        return {utt.id: str(damage) for utt in utts}
    except InputError as error:
        raise InputError(f"utterance {first.id}: {error}") from None
    work = {utt.id: partial(_from_segment, utt, audio, frontend) for utt in utts}
    return {utt: compute if frontend.costly else compute() for utt, compute in work.items()}


def _from_segment(utt: Utterance, audio: Audio, frontend: FrontEnd) -> Floats | str:
    seconds = len(audio.samples) / audio.rate
    end = seconds if utt.end is None else utt.end
    if utt.start >= seconds or end > seconds + _MAX_OVERSHOOT:
        edge = f"starts at {utt.start:g}" if utt.start >= seconds else f"ends at {end:g}"
        return f"it {edge} s, but {utt.audio} lasts only {seconds:g} s; correct its segment"
    samples = audio.samples[int(utt.start * audio.rate + 0.5) : int(end * audio.rate + 0.5)]
    raw = extract(samples, frontend)
    if len(raw) == 0:
        return f"{utt.audio}: {1000 * len(samples) / audio.rate:.0f} ms is too short for a frame"
    if samples.min() == samples.max():
        return f"{utt.audio}: the audio is digital silence"
    return raw
