"""Checking the audio of a corpus, without decoding it."""

import logging
from collections import Counter
from dataclasses import replace

from nnhmm.corpus.corpus import Corpus, Sets
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.errors import InputError
from nnhmm.io.audio import AudioInfo, DamagedAudio, audio_info
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text import some
from nnhmm.runtime.progress import progress

log = logging.getLogger(__name__)

HIGHEST_RATE = 16000  # Hz; speech has little above 8 kHz that tells words apart
SHORTEST = 0.05  # seconds: three frames
PIPES_TRIED = 8  # where lengths are given, we run only enough commands to learn the sample rate


def measure(sets: Sets, settings: CorpusSettings, corpus: Corpus) -> tuple[Sets, int]:
    """The sets with lengths and without damaged training audio, and the sample rate to use."""
    headers = _read_headers([utt for utterances in sets.values() for utt in utterances])
    measured: Sets = {name: [] for name in sets}
    hopeless = []
    for name, utterances in sets.items():
        for utt in utterances:
            seconds, fault = _length(utt, headers)
            if fault and (name != "test" or not corpus.own_test_set):
                corpus.left_out[fault].append(utt.id)
                continue
            if fault:
                hopeless.append(f"{utt.id} ({fault})")
            channel = settings.channel if utt.channel is None else utt.channel
            _check_channel(utt, channel, headers.get(utt.audio))
            measured[name].append(replace(utt, seconds=seconds, channel=channel))
    if hopeless:
        log.warning("%d test utterances stay, as deletions: %s", len(hopeless), some(hopeless))
    rates = Counter(header.rate for header in headers.values() if header)
    commonest = max(sorted(rates), key=rates.__getitem__, default=HIGHEST_RATE)
    rate = settings.sample_rate or min(commonest, HIGHEST_RATE)
    if others := [f"{count} at {own} Hz" for own, count in rates.most_common() if own != rate]:
        corpus.decided.append(f"Recordings resampled to {rate} Hz: {some(others)}")
    mixed = {
        utt.audio: utt.recording or utt.id
        for utterances in measured.values()
        for utt in utterances
        if utt.channel is None and (header := headers.get(utt.audio)) and header.channels > 1
    }
    if mixed:
        corpus.decided.append(
            f"Channels mixed, as the setting 'channel' picks none, in {len(mixed)} recordings: "
            + some(sorted(mixed.values()))
        )
    return measured, rate


def _read_headers(utterances: list[Utterance]) -> dict[str | None, AudioInfo | None]:
    """By wav.scp entry; None where the audio is empty or cut off."""
    headers: dict[str | None, AudioInfo | None] = {}
    for utt in progress(utterances, len(utterances), "Checking the audio"):
        if utt.audio is None or utt.audio in headers:
            continue
        length_given = utt.seconds is not None or utt.end is not None
        if length_given and utt.audio.endswith("|") and len(headers) >= PIPES_TRIED:
            continue
        try:
            headers[utt.audio] = audio_info(utt.audio)
        except DamagedAudio:
            headers[utt.audio] = None
        except InputError as error:
            raise InputError(f"utterance {utt.id}: {error}") from None
    return headers


def _length(
    utt: Utterance, headers: dict[str | None, AudioInfo | None]
) -> tuple[float | None, str | None]:
    """Seconds, if they can be known, and what is wrong with the audio, if anything."""
    if utt.audio is None:
        return (utt.seconds, None) if utt.feats else (0.0, "no audio")
    if utt.audio not in headers:
        seconds = (utt.seconds or 0.0) if utt.end is None else utt.end - utt.start
    elif (header := headers[utt.audio]) is None:
        return 0.0, "empty or truncated audio"
    elif utt.start > header.seconds:
        return 0.0, "a segment that starts past the end"
    else:
        seconds = min(header.seconds, header.seconds if utt.end is None else utt.end) - utt.start
    return seconds, "very short audio" if seconds < SHORTEST else None


def _check_channel(utt: Utterance, channel: int | None, header: AudioInfo | None) -> None:
    if header and channel is not None and 1 < header.channels <= channel:
        raise InputError(f"{utt.audio} has no channel {channel}; choose 0 to {header.channels - 1}")
