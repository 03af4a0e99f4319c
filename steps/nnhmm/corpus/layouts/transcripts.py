"""The transcript that lies beside a recording: a text file, a label file or a TextGrid."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from nnhmm.corpus.files import folded
from nnhmm.errors import InputError
from nnhmm.io.text import read_lines
from nnhmm.io.text.textgrid import Interval, Tier, read_textgrid

SUFFIXES = (".txt", ".lab", ".textgrid")  # of several, the first is taken

_TIMED = re.compile(r"(\d+(?:[.,]\d+)?)\s+(\d+(?:[.,]\d+)?)(?:\s+(.*))?")
_SILENCES = {"sil", "sp", "<sil>", "<eps>", "silb", "sile"}  # among an aligner's words
# The name of a tier may end in what it holds, after its speaker: "Ann - words".
_CONTENT = re.compile(
    r"(?P<speaker>.*?)[\s_-]*(?<![a-z])(?:"
    r"(?P<sentences>utt(erance)?|sentence|phrase|text|transcript(ion)?|ortho(graphy)?|ipu)"
    r"|(?P<words>word|ort|ort-mau)"
    r"|phon(e|eme|etic)?|segment|syll(able)?|mau|kan|ipa|tone|note|comment|gloss|translation"
    r")s?",
    re.IGNORECASE,
)
_PAUSE = 0.5  # seconds between two words that end a turn


class Passage(NamedTuple):
    text: str
    start: float = 0.0
    end: float | None = None  # None: the recording's end
    speaker: str | None = None  # as a TextGrid names them


def find_transcripts(recordings: Sequence[Path], files: Iterable[Path]) -> dict[Path, Path]:
    """Among `files`, the transcript of each recording that has one.

    It has the recording's name, with or without the suffix, and lies in the same folder or in a
    twin of it that holds no audio, as txt/ann is to wav/ann.
    """
    heard = {recording.parent for recording in recordings}
    twins: dict[tuple[str, tuple[str, ...]], list[Path]] = defaultdict(list)
    for path in sorted((f for f in files if f.suffix.lower() in SUFFIXES), key=_preference):
        for folder in [path.parent.parts] if path.parent in heard else _but_one(path.parent):
            twins[folded(path.stem), folder].append(path)
    found = {}
    for recording in recordings:
        stems = folded(recording.stem), folded(recording.name)
        places = (
            (s, f) for f in (recording.parent.parts, *_but_one(recording.parent)) for s in stems
        )
        if candidates := next(filter(None, map(twins.get, places)), None):
            own = (path for path in candidates if path.stem == recording.stem)
            found[recording] = next(own, candidates[0])
    return found


def _preference(path: Path) -> int:
    return SUFFIXES.index(path.suffix.lower())


def _but_one(folder: Path) -> list[tuple[str, ...]]:
    """The folder's path, with each of its names in turn left open."""
    return [(*folder.parts[:i], "", *folder.parts[i + 1 :]) for i in range(len(folder.parts))]


def read_transcript(
    path: Path, *, encoding: str | None = None, tiers: Sequence[str] = ()
) -> list[Passage]:
    """What is said, as it is written. `tiers` names those of a TextGrid that hold it."""
    if path.suffix.lower() == ".textgrid":
        return list(_from_tiers(read_textgrid(path, encoding=encoding), tiers, path))
    lines = [line for _, line in read_lines(path, encoding=encoding)]
    if "#" in lines[:-1] and re.fullmatch(r"[\d.]+\s+\d+\s+\S+", lines[-1]):
        raise InputError(
            f"{path} holds the times of phones; put the words in a .txt file beside it"
        )
    timed = [found for line in lines if (found := _TIMED.fullmatch(line))]
    if timed and len(timed) == len(lines):
        if all(re.match(r"\d+[.,]\d+\t\d+[.,]\d+\b", line) for line in lines):  # Audacity's labels
            return [_label(found, path) for found in timed if found[3]]
        if float(timed[-1][2].replace(",", ".")) > 1000 and (timed[0][1] == "0" or timed[1:]):
            lines = _spoken(found[3] or "" for found in timed)  # HTK's or TIMIT's, in their ticks
    return [Passage(" ".join(lines))]


def _label(found: re.Match[str], path: Path) -> Passage:
    start, end = (float(time.replace(",", ".")) for time in found.group(1, 2))
    if end < start:
        raise InputError(f"{path}: '{found[3]}' ends before its start; correct the times")
    return Passage(found[3], start, end)


def _spoken(labels: Iterable[str]) -> list[str]:
    return [label for label in labels if label.lower() not in _SILENCES]


def _from_tiers(tiers: list[Tier], wanted: Sequence[str], path: Path) -> Iterator[Passage]:
    chosen = _choose_tiers(tiers, wanted, path)
    for speaker, holds, intervals in chosen:
        if holds != "words":
            yield from (
                Passage(text, max(start, 0), end, speaker) for start, end, text in intervals
            )
        elif len(chosen) == 1:
            yield Passage(" ".join(_spoken(word.text for word in intervals)), speaker=speaker)
        else:
            for turn in _turns([word for word in intervals if _spoken([word.text])]):
                text = " ".join(word.text for word in turn)
                yield Passage(text, max(turn[0].start, 0), turn[-1].end, speaker)


def _turns(words: list[Interval]) -> list[list[Interval]]:
    turns: list[list[Interval]] = []
    for word in words:
        if not turns or word.start - turns[-1][-1].end >= _PAUSE:
            turns.append([])
        turns[-1].append(word)
    return turns


class _Speech(NamedTuple):
    speaker: str | None
    holds: str | None  # "sentences", "words", "" for what is no transcript, None if unknown
    intervals: Sequence[Interval]


def _describe(tier: Tier) -> _Speech:
    if not (found := _CONTENT.fullmatch(tier.name)):
        return _Speech(tier.name or None, None, tier.intervals)
    holds = next((name for name in ("sentences", "words") if found[name]), "")
    return _Speech(found["speaker"] or None, holds, tier.intervals)


def _choose_tiers(tiers: list[Tier], wanted: Sequence[str], path: Path) -> list[_Speech]:
    """Those of sentences, else of words; else each is a speaker's, unless it is named otherwise."""
    cure = f"choose among {', '.join(repr(tier.name) for tier in tiers)} with the setting 'tiers'"
    if wanted:
        if not (named := [tier for tier in tiers if tier.name in wanted]):
            raise InputError(f"{path} has no tier '{wanted[0]}'; {cure}")
        return list(map(_describe, named))
    filled = [_describe(tier) for tier in tiers if tier.intervals]
    kinds = (
        [tier for tier in filled if tier.holds == kind] for kind in ("sentences", "words", None)
    )
    if not (chosen := next(filter(None, kinds), [])) and filled:
        raise InputError(f"{path}: no tier is named like one of words or of a speaker; {cure}")
    if any(_coincide(a.intervals, b.intervals) for a, b in combinations(chosen, 2)):
        raise InputError(f"{path}: two tiers describe the same stretches of speech; {cure}")
    return chosen


def _coincide(ours: Sequence[Interval], theirs: Sequence[Interval]) -> bool:
    """Whether two tiers are filled at the same times, as two speakers' are not."""
    shared, i, j = 0.0, 0, 0
    while i < len(ours) and j < len(theirs):
        shared += max(min(ours[i].end, theirs[j].end) - max(ours[i].start, theirs[j].start), 0)
        i, j = (i + 1, j) if ours[i].end < theirs[j].end else (i, j + 1)
    return shared > 0.7 * max(sum(end - start for start, end, _ in tier) for tier in (ours, theirs))
