"""Kaldi's data directories. We read them as people leave them, and write them as Kaldi wants."""

import logging
import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.streams import naming
from nnhmm.io.text import composed, read_lines, some

log = logging.getLogger(__name__)

# Kaldi wants every utterance in every file, so this stands for missing audio or features.
_NOTHING = "/dev/null"
_TINY = 1e-6  # seconds; Kaldi refuses a length of 0
_CHANNELS = {"A": 0, "B": 1, "1": 0, "2": 1}


class Mark(NamedTuple):
    """A labelled stretch, in seconds from the start of its utterance."""

    phone: str
    start: float
    end: float


@dataclass(frozen=True)
class Utterance:
    id: str
    speaker: str
    words: tuple[str, ...]
    audio: str | None  # entry of wav.scp
    recording: str | None = None  # key of wav.scp, if the utterance is a segment
    start: float = 0.0  # seconds into the recording
    end: float | None = None  # None: the recording's end
    channel: int | None = None  # from 0; None: all, mixed
    seconds: float | None = None
    feats: str | None = None  # entry of feats.scp
    marks: tuple[Mark, ...] | None = None
    word_list: str | None = None
    cmvn: str | None = None  # its speaker's entry of cmvn.scp


def read_data_dir(
    path: Path, *, encoding: str | None = None, need_text: bool = True
) -> list[Utterance]:
    """The utterances, sorted by id. Without `need_text`, those with no transcript have no words."""
    if not path.is_dir():
        raise InputError(f"{path} is not a directory; give the path of a Kaldi data directory")
    if need_text and not (path / "text").exists():
        raise InputError(f"{path} has no file 'text'; add lines of an utterance id and its words")

    def keyed(name: str) -> _KeyedFile:
        return _KeyedFile(path / name, encoding)

    text, wav, feats, segments = map(keyed, ("text", "wav.scp", "feats.scp", "segments"))
    sides, channels = keyed("reco2file_and_channel"), keyed("utt2channel")
    durations, lists = keyed("utt2dur"), keyed("utt2list")
    heard = (segments or wav) if wav else ()
    ids = _choose_ids(text, {*heard, *feats}, need_text)
    speakers = _read_speakers(path, ids, encoding)
    marks = _read_marks(path / "phones.ctm", encoding)
    cmvn, renamed = keyed("cmvn.scp"), (path / "utt2speaker").exists()
    utterances = []
    for utt in ids:
        recording, start, end, channel = _segment(segments, utt, wav)
        if channel is None:
            channel = _channel(channels, sides, utt, recording or utt)
        utterances.append(
            Utterance(
                id=utt,
                speaker=speakers[utt],
                words=_words(text, utt),
                audio=None if segments and not recording else _entry(wav, recording or utt),
                recording=recording,
                start=start,
                end=end,
                channel=channel,
                seconds=_seconds(durations[utt], durations.where(utt))
                if utt in durations
                else None,
                feats=_entry(feats, utt),
                marks=marks.get(utt),
                word_list=lists.get(utt),
                cmvn=_entry(cmvn, utt if renamed else speakers[utt]),
            )
        )
    return utterances


def read_transcripts(path: Path) -> dict[str, tuple[str, ...]]:
    """A file such as a data directory's `text`, on its own."""
    if not (text := _KeyedFile(path, None)):
        raise InputError(f"{path} is missing or empty; expected lines of an id and its words")
    return {utt: _words(text, utt) for utt in text}


class _KeyedFile(dict[str, str]):
    """The rest of each line by its first field. A file that is absent has no lines."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        self._lines: dict[str, int] = {}
        if not path.exists():
            return
        for number, line in read_lines(path, encoding=encoding, compose=path.suffix != ".scp"):
            first, *rest = line.split(None, 1)
            if (key := composed(first)) in self:
                raise InputError(
                    f"{path}, line {number}: the id '{key}' is on line {self._lines[key]} too; "
                    "give each its own id, without spaces"
                )
            self[key], self._lines[key] = "".join(rest), number

    def where(self, key: str) -> str:
        return f"{self.path}, line {self._lines[key]}"

    def fields(self, key: str, expected: str, *counts: int) -> list[str]:
        """The fields after the key, which must be one of `counts` many."""
        fields = self[key].split()
        if len(fields) not in counts:
            raise InputError(f"{self.where(key)}: found '{key} {self[key]}', expected {expected}")
        return fields


def _choose_ids(text: _KeyedFile, heard: set[str], need_text: bool) -> list[str]:
    if not heard:
        raise InputError(f"{text.path.parent} lists no audio; it needs a wav.scp of ids and paths")
    if need_text and heard.isdisjoint(text):
        raise InputError(
            f"{text.path} has none of the ids of the audio, such as '{min(heard)}'; "
            "start each line with the id of its utterance"
        )
    if silent := sorted(text.keys() - heard):
        log.warning("%s: no audio for %d of its ids: %s", text.path, len(silent), some(silent))
    if not need_text:
        return sorted({*text, *heard})
    if unwritten := sorted(heard - text.keys()):
        log.warning(
            "%s: left out %d with no transcript: %s", text.path, len(unwritten), some(unwritten)
        )
    return sorted(text)


def _read_speakers(path: Path, ids: list[str], encoding: str | None) -> dict[str, str]:
    """Each utterance's speaker. As in Kaldi, one with no known speaker is its own."""
    table = _KeyedFile(path / "utt2speaker", encoding) or _KeyedFile(path / "utt2spk", encoding)
    speakers = {utt: table.fields(utt, "an utterance and its speaker", 1)[0] for utt in table}
    if not speakers:
        table = _KeyedFile(path / "spk2utt", encoding)
        speakers = {utt: speaker for speaker, utts in table.items() for utt in utts.split()}
    if speakers and (alone := [utt for utt in ids if utt not in speakers]):
        log.warning("%s: no speaker for %d ids: %s", table.path, len(alone), some(alone))
    return {utt: speakers.get(utt, utt) for utt in ids}


def _words(text: _KeyedFile, utt: str) -> tuple[str, ...]:
    words = tuple(word for word in text.get(utt, "").split() if word not in ("<s>", "</s>"))
    if "#0" in words:
        raise InputError(f"{text.where(utt)}: '#0' is reserved for graphs; remove or rename it")
    return words


def _entry(script: _KeyedFile, key: str) -> str | None:
    entry = script.get(key, _NOTHING)
    if not entry:
        raise InputError(f"{script.where(key)}: nothing follows '{key}'; add a path or a command")
    if entry[0] in "'\"" and entry.find(entry[0], 1) == len(entry) - 1:
        entry = entry[1:-1]
    if entry.startswith("~/"):
        entry = str(Path.home()) + entry[1:]
    return None if entry == _NOTHING else entry


def _segment(
    segments: _KeyedFile, utt: str, wav: _KeyedFile
) -> tuple[str | None, float, float | None, int | None]:
    """Recording, start, end and channel."""
    if utt not in segments:
        return None, 0.0, None, None
    where = segments.where(utt)
    recording, first, last, *channel = segments.fields(
        utt, "an utterance, its recording, start and end in seconds, and perhaps a channel", 3, 4
    )
    if wav and recording not in wav:
        raise InputError(f"{where}: the recording '{recording}' is not in wav.scp; add it there")
    start = _seconds(first, where)
    end = None if re.fullmatch(r"-1(\.0*)?", last) else _seconds(last, where)
    if end is not None and end < start:
        raise InputError(f"{where}: '{utt}' ends at {last}, before its start; correct the times")
    return recording, start, end, _channel_number(channel[0], where) if channel else None


def _channel(channels: _KeyedFile, sides: _KeyedFile, utt: str, recording: str) -> int | None:
    if utt in channels:
        return _channel_number(channels[utt], channels.where(utt))
    if recording not in sides:
        return None
    side = sides.fields(recording, "a recording, its file and A or B", 2)[1]
    if side.upper() not in _CHANNELS:
        raise InputError(f"{sides.where(recording)}: found the channel '{side}', expected A or B")
    return _CHANNELS[side.upper()]


def _channel_number(field: str, where: str) -> int:
    if field.isdecimal():
        return int(field)
    if field.upper() in _CHANNELS:
        return _CHANNELS[field.upper()]
    raise InputError(f"{where}: found the channel '{field}', expected a number from 0, or A or B")


def _seconds(field: str, where: str) -> float:
    with suppress(ValueError):
        if 0 <= float(field) < math.inf:
            return float(field)
    raise InputError(f"{where}: found '{field}', expected a time in seconds such as 1.25")


def _read_marks(path: Path, encoding: str | None) -> dict[str, tuple[Mark, ...]]:
    marks = defaultdict(list)
    for number, line in read_lines(path, encoding=encoding) if path.exists() else ():
        where, fields = f"{path}, line {number}", line.split()
        if line.startswith(";;"):
            continue
        if len(fields) not in (5, 6):
            raise InputError(f"{where}: expected an utterance, a channel, start, length and phone")
        start, length = _seconds(fields[2], where), _seconds(fields[3], where)
        marks[fields[0]].append(Mark(fields[4], start, round(start + length, 7)))
    return {utt: tuple(sorted(own, key=lambda mark: mark.start)) for utt, own in marks.items()}


def write_data_dir(path: Path, utterances: Iterable[Utterance]) -> None:
    """Write a directory that passes Kaldi's validate_data_dir.sh."""
    utts = sorted(utterances, key=lambda utt: utt.id)  # code points sort as UTF-8's bytes do
    _check_names(utts, path)
    speakers = kaldi_speakers(utts)
    by_speaker = defaultdict(list)
    for utt, speaker in speakers.items():
        by_speaker[speaker].append(utt)
    files: dict[str, Iterable[str]] = {
        "text": (" ".join((utt.id, *utt.words)) for utt in utts),
        "utt2spk": (f"{utt} {speaker}" for utt, speaker in speakers.items()),
        "spk2utt": (" ".join((speaker, *own)) for speaker, own in by_speaker.items()),
        "utt2speaker": _column(utts, "speaker") if out_of_order(utts) else (),
        "wav.scp": _script({utt.recording or utt.id: utt.audio for utt in utts}),
        "feats.scp": _script({utt.id: utt.feats for utt in utts}),
        "cmvn.scp": _script({speakers[utt.id]: utt.cmvn for utt in utts}),
        "segments": _segment_lines(utts),
        "utt2channel": _column(utts, "channel"),
        "utt2dur": _duration_lines(utts),
        "utt2list": _column(utts, "word_list"),
        "phones.ctm": (
            f"{utt.id} 1 {_time(mark.start)} {_time(mark.end - mark.start)} {mark.phone}"
            for utt in utts
            for mark in utt.marks or ()
        ),
    }
    for name, lines in {name: list(lines) for name, lines in files.items()}.items():
        if lines or name == "text":
            write_lines(path / name, lines)
        else:
            (path / name).unlink(missing_ok=True)


def kaldi_speakers(utts: Sequence[Utterance]) -> dict[str, str]:
    """utt2spk for sorted utterances.

    Kaldi wants speakers to sort as their utterances do. Where they do not, we keep the user's ids,
    make each utterance its own speaker for Kaldi, and keep the true ones in utt2speaker.
    """
    alone = out_of_order(utts)
    return {utt.id: utt.id if alone else utt.speaker for utt in utts}


def out_of_order(utts: Sequence[Utterance]) -> tuple[str, ...]:
    """The ids of two sorted utterances whose speakers sort the other way, if there are any."""
    return next(((a.id, b.id) for a, b in pairwise(utts) if a.speaker > b.speaker), ())


def _check_names(utts: list[Utterance], path: Path) -> None:
    for a, b in pairwise(utts):
        if a.id == b.id:
            raise InputError(f"{path}: {a.audio} and {b.audio} share the id '{a.id}'; rename one")
    for utt in utts:
        for name in (utt.id, utt.speaker, utt.recording or utt.id):
            if name.split() != [name]:
                raise InputError(f"{path}: the id {name!r} is empty or has a space; rename it")
        if utt.audio and re.search(r"[\n\r\ud800-\udfff]", utt.audio):
            raise InputError(f"{utt.audio!r} has a line break or is not UTF-8; rename the file")


def _column(utts: list[Utterance], field: str) -> list[str]:
    return [f"{utt.id} {value}" for utt in utts if (value := getattr(utt, field)) is not None]


def _script(entries: dict[str, str | None]) -> list[str]:
    if not any(entries.values()):
        return []
    return [f"{key} {entries[key] or _NOTHING}" for key in sorted(entries)]


def _duration_lines(utts: list[Utterance]) -> list[str]:
    if any(utt.seconds is None and utt.audio for utt in utts) or not any(u.seconds for u in utts):
        return []
    return [f"{utt.id} {_time(utt.seconds or _TINY)}" for utt in utts]


def _segment_lines(utts: list[Utterance]) -> Iterator[str]:
    if any(utt.audio and (utt.recording or utt.start or utt.end is not None) for utt in utts):
        for utt in utts:
            end = max(_end(utt), utt.start + _TINY)
            yield f"{utt.id} {utt.recording or utt.id} {_time(utt.start)} {_time(end)}"


def _end(utt: Utterance) -> float:
    """Where a segment ends: Kaldi's validator does not take the -1 that its programs do."""
    if utt.end is not None:
        return utt.end
    if utt.seconds is not None:
        return utt.start + utt.seconds
    from nnhmm.io.audio import DamagedAudio, audio_info  # loads numpy and libsndfile

    with suppress(DamagedAudio), naming(f"utterance {utt.id}"):
        return audio_info(utt.audio or os.devnull).seconds
    return 0.0


def _time(seconds: float) -> str:
    """Seconds, exact to the sample at any rate."""
    return f"{seconds:.7f}".rstrip("0").rstrip(".")
