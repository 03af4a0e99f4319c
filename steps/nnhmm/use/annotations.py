"""An aligned recording as a TextGrid, CTM, JSON or subtitles."""

import html
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import regex

from nnhmm.io.atomic import write_json, write_lines
from nnhmm.io.text.textgrid import Interval, Tier, write_textgrid
from nnhmm.language.scripts import UNSPACED
from nnhmm.use.annotator import AlignedWord

_LINE, _CUE_SECONDS, _CUE_PAUSE = 42, 7.0, 0.8  # a subtitle has two lines of so many characters
_SENTENCE_END = regex.compile(r"\p{Sentence_Terminal}[\p{Pe}\p{Pf}\"']*$")
_NEEDLESS_SPACE = regex.compile(rf"(?<=[{UNSPACED}]\p{{P}}*) (?=\p{{P}}*[{UNSPACED}])")


class Turn(NamedTuple):
    speaker: str | None
    words: list[AlignedWord]
    fit: float


class Annotation(NamedTuple):
    name: str
    seconds: float
    turns: list[Turn]

    @property
    def fit(self) -> float:
        sizes = [len(turn.words) for turn in self.turns]
        return round(sum(t.fit * len(t.words) for t in self.turns) / max(sum(sizes), 1), 3)

    @property
    def words(self) -> list[tuple[AlignedWord, str | None]]:
        """In the order of time, each with its speaker."""
        spoken = ((word, turn.speaker) for turn in self.turns for word in turn.words)
        return sorted(spoken, key=lambda pair: pair[0].start)


def _textgrid(path: Path, annotation: Annotation) -> None:
    """Two tiers for each speaker, and more where one's turns overlap."""
    layers: dict[str | None, list[list[AlignedWord]]] = defaultdict(list)
    for speaker, words, _ in sorted(annotation.turns, key=lambda turn: turn.words[0].start):
        free = (layer for layer in layers[speaker] if layer[-1].end <= words[0].start)
        if (layer := next(free, None)) is None:
            layers[speaker].append(layer := [])
        layer += words
    tiers = []
    for speaker, own in layers.items():
        for number, words in enumerate(own, 1):
            names = [speaker if len(layers) > 1 else None, str(number) if number > 1 else None]
            prefix = f"{' '.join(filter(None, names))} - " if any(names) else ""
            tiers.append(Tier(f"{prefix}words", [Interval(w.start, w.end, w.text) for w in words]))
            tiers.append(Tier(f"{prefix}phones", [phone for w in words for phone in w.phones]))
    write_textgrid(path, tiers, annotation.seconds)


def _ctm(path: Path, annotation: Annotation) -> None:
    def line(word: AlignedWord) -> str:
        name, text = ("_".join(field.split()) for field in (path.stem, word.text))
        start, end = round(word.start, 3), round(word.end, 3)
        return f"{name} 1 {start:.3f} {end - start:.3f} {text} {word.fit:.2f}"

    write_lines(path, (line(word) for word, _ in annotation.words))


def _json(path: Path, annotation: Annotation) -> None:
    words = [
        word._asdict() | {"speaker": speaker, "phones": [phone._asdict() for phone in word.phones]}
        for word, speaker in annotation.words
    ]
    name, seconds, _ = annotation
    write_json(path, {"name": name, "seconds": seconds, "fit": annotation.fit, "words": words})


def _srt(path: Path, annotation: Annotation) -> None:
    """The format has no escapes, so a word joiner keeps a tag or an arrow from being one."""
    cues = _cues(annotation, ",", lambda text: regex.sub(r"<|\{|--(?=>)", "\\g<0>\u2060", text))
    write_lines(path, (f"{number}\n{cue}\n" for number, cue in enumerate(cues, 1)))


def _vtt(path: Path, annotation: Annotation) -> None:
    cues = _cues(annotation, ".", lambda text: html.escape(text, quote=False))
    write_lines(path, ["WEBVTT\n", *(f"{cue}\n" for cue in cues)])


def _cues(annotation: Annotation, point: str, escaped: Callable[[str], str]) -> Iterator[str]:
    def clock(seconds: float) -> str:
        minutes, ms = divmod(round(1000 * seconds), 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{ms // 1000:02}{point}{ms % 1000:03}"

    cues = (cue for turn in annotation.turns for cue in _groups(turn.words))
    for cue in sorted(cues, key=lambda cue: cue[0].start):
        lines = [_joined(cue)]
        if len(lines[0]) > _LINE and cue[1:]:
            halves = ([_joined(cue[:n]), _joined(cue[n:])] for n in range(1, len(cue)))
            lines = min(halves, key=lambda pair: max(map(len, pair)))
        yield "\n".join([f"{clock(cue[0].start)} --> {clock(cue[-1].end)}", *map(escaped, lines)])


def _groups(words: list[AlignedWord]) -> Iterator[list[AlignedWord]]:
    """A subtitle ends with a sentence, at a pause, or when it is full."""
    cue = words[:1]
    for word in words[1:]:
        full = len(_joined([*cue, word])) > 2 * _LINE - 8 or word.end - cue[0].start > _CUE_SECONDS
        ended = cue[1:] and _SENTENCE_END.search(cue[-1].text)
        if full or ended or word.start - cue[-1].end > _CUE_PAUSE:
            yield cue
            cue = []
        cue.append(word)
    yield cue


def _joined(words: Iterable[AlignedWord]) -> str:
    return _NEEDLESS_SPACE.sub("", " ".join(word.text for word in words))


WRITERS = {"TextGrid": _textgrid, "ctm": _ctm, "json": _json, "srt": _srt, "vtt": _vtt}  # by suffix
