"""Audio and its transcript in, the times of its words and phones out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nnhmm.align.borders import (
    SAMPLE_FRAMES,
    Borders,
    Stretch,
    border_frontend,
    finished,
    stretches,
)
from nnhmm.align.following import PAUSE, Follower, Segment, mean_fit, text_fit
from nnhmm.arrays import Doubles, Floats
from nnhmm.corpus.info import read_info
from nnhmm.errors import InputError
from nnhmm.features.frontend import extract
from nnhmm.graph.positions import plain_phones
from nnhmm.graph.spelling import Spellings, with_pause
from nnhmm.graph.variants import read_counts, with_counts
from nnhmm.io.text.lexicon import read_dict_dir, read_lexicon
from nnhmm.io.text.textgrid import Interval
from nnhmm.language.words import Token, spoken
from nnhmm.models.acoustic import AcousticModel
from nnhmm.use.excerpts import Excerpts
from nnhmm.use.vocabulary import pronounce

_LONGEST_STRETCH = 1200  # frames
_SHORTEST_PAUSE = 10  # frames; a shorter one between two words is mostly the closure of a stop
_SHORTEST = 0.005  # seconds of a phone


class AlignedWord(NamedTuple):
    text: str  # as it was written
    start: float  # seconds
    end: float
    fit: float  # from 0 to 1
    phones: tuple[Interval, ...]


class Script(NamedTuple):
    """A text, ready to be aligned."""

    tokens: list[Token]  # those that are spoken
    spellings: Spellings

    @property
    def words(self) -> list[str]:
        return [word for token in self.tokens for word in token.words]


class Aligned(NamedTuple):
    words: list[AlignedWord]
    fit: float


class _Phone(NamedTuple):
    word: int  # as in a Segment
    phone: int
    start: float
    end: float


class Annotator:
    """A trained model, which need not have been tested. Threads can share it.

    The dictionary is that of `corpus`, else of the model's graph, else of its work directory.
    """

    def __init__(
        self,
        directory: Path,
        lexicon: Path | None = None,
        model: AcousticModel | None = None,
        corpus: Path | None = None,
    ) -> None:
        if not (directory / "final.npz").is_file():
            raise InputError(
                f"{directory} holds no model; give a trained exp/<system>_<corpus>, or its export"
            )
        self.model = model = model or AcousticModel.read(directory)
        if model.frontend.kind == "given":
            raise InputError(f"{directory} was trained on given features, so it cannot read audio")
        corpus = corpus or _corpus_of(directory)
        self.info, dictionary = read_info(corpus), read_dict_dir(corpus / "dict")
        if corpus != directory / "graph":
            dictionary = with_counts(dictionary, read_counts(directory))
        self._dictionary = with_pause(dictionary)
        self._given = read_lexicon(lexicon) if lexicon else None
        self._names = plain_phones(model.hmm.phones, dictionary)
        self.borders = Borders.read(directory)

    def scripts(self, texts: Sequence[str]) -> tuple[list[Script], dict[str, str]]:
        """Also the phones of each new word. Give all texts at once: guessing is slow to start."""
        said = pronounce(texts, self._dictionary, self.info, self._given)
        spellings = Spellings.of(
            replace(self._dictionary, lexicon=said.lexicon), self.model.hmm.phones
        )
        new = {word: " ".join(said.lexicon[word][0].phones) for word in sorted(said.new)}
        return [Script(spoken(own), spellings) for own in said.tokens], new

    def align(self, samples: Floats, script: Script, offset: float = 0.0) -> Aligned:
        """Samples are at the model's rate. Times count from `offset` seconds."""
        excerpts, segments = self._follow(samples, script)
        model = self.borders or Borders.learn(self._names, self._sample([(excerpts, segments)]))
        frames = _borders(segments).astype(np.float64)
        for first, start, stretch in self._stretches(excerpts, segments, model.phones):
            feats = finished(stretch.feats, model.feature_stats)
            inner = model.place(stretch._replace(feats=feats))[1:-1]
            frames[first + 1 : first + 1 + len(inner)] = start + inner
        # Twice, so that a passage's end is rounded the same way as the next one's start.
        times = (offset + _rising(excerpts.seconds(frames))).round(7).round(4).tolist()
        phones = [_Phone(*s[:2], *own) for s, own in zip(segments, pairwise(times), strict=True)]
        words = self._words(script, segments, _with_missing(phones, script))
        return Aligned(list(words), round(text_fit(segments, len(script.words)), 3))

    def learn_borders(self, speech: Iterable[tuple[Floats, Script]]) -> None:
        """For a model that has none. Else each recording would have only itself to learn from."""
        if sample := self._sample(self._follow(*each) for each in speech):
            self.borders = Borders.learn(self._names, sample)

    def _follow(self, samples: Floats, script: Script) -> tuple[Excerpts, list[Segment]]:
        excerpts, hmm = Excerpts(self.model, samples), self.model.hmm
        follower = Follower(hmm, script.spellings, script.words, excerpts.scores, excerpts.frames)
        return excerpts, _without_brief_pauses(follower.segments())

    def _sample(self, followed: Iterable[tuple[Excerpts, list[Segment]]]) -> list[Stretch]:
        sample, frames = [], 0
        for *_, stretch in (s for each in followed for s in self._stretches(*each, self._names)):
            sample.append(stretch)
            if (frames := frames + len(stretch.feats)) > SAMPLE_FRAMES:
                break
        return sample

    def _stretches(
        self, excerpts: Excerpts, segments: list[Segment], names: Sequence[str]
    ) -> Iterator[tuple[int, int, Stretch]]:
        """With raw features, each after its first segment and its first frame."""
        ids = np.array([names.index(name) if name in names else 0 for name in self._names])
        frontend = border_frontend(self.model.frontend.sample_rate)
        phones = ids[[segment.phone for segment in segments]]
        for first, own in stretches(_borders(segments), _LONGEST_STRETCH):
            raw = extract(excerpts.samples(own[0], own[-1]), frontend)
            yield first, own[0], Stretch(raw, phones[first : first + len(own) - 1], own - own[0])

    def _words(
        self, script: Script, segments: list[Segment], phones: Iterable[_Phone]
    ) -> Iterator[AlignedWord]:
        heard, timed = defaultdict(list), defaultdict(list)
        for segment in segments:
            heard[segment.word].append(segment)
        for word, phone, start, end in phones:
            timed[word].append(Interval(start, end, self._names[phone]))
        numbers = count()
        for token in script.tokens:
            words = [next(numbers) for _ in token.words]
            own = tuple(phone for word in words for phone in timed[word])
            fit = mean_fit([segment for word in words for segment in heard[word]])
            yield AlignedWord(token.text, own[0].start, own[-1].end, round(fit, 3), own)


def _corpus_of(experiment: Path) -> Path:
    whole = experiment.absolute()
    for home in (experiment / "graph", whole.parent.parent / "data" / whole.name.partition("_")[2]):
        if (home / "dict").is_dir():
            return home
    raise InputError(f"{experiment} has no graph/dict; build its wer with nnhmm run")


def _without_brief_pauses(segments: list[Segment]) -> list[Segment]:
    kept = segments[:1]
    for segment in segments[1:]:
        last = kept[-1]
        brief = last.word == PAUSE and last.end - last.start < _SHORTEST_PAUSE
        if brief and len(kept) > 1 and min(kept[-2].word, segment.word) >= 0:
            kept[-1] = segment._replace(start=last.start)
        else:
            kept.append(segment)
    return kept


def _borders(segments: Sequence[Segment]) -> np.ndarray:
    return np.array([0, *(segment.end for segment in segments)])


def _rising(times: Doubles) -> Doubles:
    """Two stretches that share a short segment may each have taken most of it."""
    least = _SHORTEST * np.arange(len(times))
    return np.maximum.accumulate(times - least).clip(max=times[-1] - least[-1]) + least


def _with_missing(phones: list[_Phone], script: Script) -> list[_Phone]:
    """Words that found no room get a moment from the segment before them, or from the first."""
    words, done, placed = script.words, list[_Phone](), -1
    for phone in [*phones, _Phone(len(words), 0, 0, 0)]:
        missing = [
            (word, own)
            for word in range(placed + 1, phone.word)
            for own in next(iter(script.spellings.of_word[words[word]]))
        ]
        if missing:
            host = done[-1] if done else phone
            room = min(_SHORTEST * len(missing), (host.end - host.start) / 2)
            if done:
                start, end = host.end - room, host.end
                done[-1] = host._replace(end=start)
            else:
                start, end = host.start, host.start + room
                phone = host._replace(start=end)
            times = pairwise(np.linspace(start, end, len(missing) + 1).tolist())
            done += [_Phone(*what, *when) for what, when in zip(missing, times, strict=True)]
        done.append(phone)
        placed = max(placed, phone.word)
    return done[:-1]
