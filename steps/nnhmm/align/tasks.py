"""The papers' tasks, cut from aligned English sentences: short phrases, and isolated words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path

from nnhmm.corpus import timit
from nnhmm.corpus.corpus import Corpus
from nnhmm.corpus.dictionary import phone_dictionary
from nnhmm.corpus.info import SETS
from nnhmm.corpus.phonebook import LISTS
from nnhmm.corpus.split import in_turns, shuffled
from nnhmm.errors import InputError
from nnhmm.graph.spelling import Spellings
from nnhmm.graph.transcript import choices, ways_said
from nnhmm.io.kaldi.ali_dir import AlignmentDir
from nnhmm.io.kaldi.datadir import Mark, Utterance, read_data_dir
from nnhmm.io.text.lexicon import read_dict_dir

_SHIFT, _OVERLAP = 0.01, 0.015  # seconds: between frames, and by which a window outlasts that
_PAUSE = 10  # frames: a phrase ends at a pause of twice as many, and keeps so many of it
_PHRASE_FRAMES = 200, 600  # TIMIT's sentences last 3 s
_WORD_PHONES = 6  # of a listed word, at least: PHONEBOOK's words are long
_TAKES = 3  # of a listed word, at most

Segment = tuple[int, int, int]  # a phone id, its first frame, and the frame after its last


class Aligned:
    """The sentences of exp/<system>_<corpus>, with the phones that its model found in them."""

    def __init__(self, experiment: str) -> None:
        self._data = Path("data", experiment.partition("_")[2])
        self._tables = {name: AlignmentDir(Path("exp", experiment, f"ali_{name}")) for name in SETS}
        self.dictionary, self.phones = (
            read_dict_dir(self._data / "dict"),
            self._tables["dev"].phones,
        )
        self.spellings = Spellings.of(self.dictionary, self.phones)
        if self._tables["dev"].step > 1 or set(self.phones[1:]) != set(self.dictionary.phones):
            raise InputError(
                f"cut_from: {experiment} must align each frame, in the dictionary's own phones; "
                "take a system such as mono or tri"
            )

    def sentences(self, name: str) -> Iterator[tuple[Utterance, list[Segment]]]:
        table = self._tables[name]
        for utt in read_data_dir(self._data / name):
            if utt.id in table:
                yield utt, table.transitions.phone_segments(table[utt.id])


def cut_phrases(
    aligned: Aligned,
    corpus: Corpus,
    minutes: Mapping[str, float],
    train_speakers: int | None,
    *,
    broad: bool,
) -> None:
    """Phone recognition as on TIMIT. Each set takes phrases from its speakers in turn."""
    names = {phone: phone.lower() for phone in aligned.dictionary.phones}
    if broad:
        classes = timit.folding("broad") | {"sil": "S"}
        names = {phone: classes[name] for phone, name in names.items()}
    corpus.dictionary = phone_dictionary(names.values(), timit.SILENCES)
    corpus.grammar, corpus.units, corpus.repeats = "bigram", "phones", not broad

    def marked(utt: Utterance, phrase: Sequence[Segment]) -> Utterance:
        zero = phrase[0][1] - _OVERLAP / _SHIFT / 2  # so that a border lies between two frames
        marks = (
            Mark(aligned.phones[phone], (start - zero) * _SHIFT, (end - zero) * _SHIFT)
            for phone, start, end in phrase
        )
        labels = timit.relabel(marks, names, merge=broad)
        return replace(_piece(utt, phrase, [mark.phone for mark in labels]), marks=labels)

    for name in SETS:
        phrases = [
            marked(utt, phrase)
            for utt, segments in aligned.sentences(name)
            for phrase in _phrases(segments, aligned.spellings.silence)
        ]
        if name == "train":
            speakers = shuffled(utt.speaker for utt in phrases)[:train_speakers]
            phrases = [utt for utt in phrases if utt.speaker in speakers]
        corpus.sets[name] = _first(in_turns(phrases), 60 * minutes[name])


def cut_words(aligned: Aligned, corpus: Corpus, train_words: int, list_words: int) -> None:
    """Isolated words as in PHONEBOOK: its numbers of lists, which share no word with training."""
    corpus.dictionary, corpus.spoken_words_only = aligned.dictionary, True
    corpus.grammar, corpus.features, corpus.sample_rate = "isolated", "rasta-plp", 8000
    lexicon, takes = aligned.dictionary.lexicon, {name: _words(aligned, name) for name in SETS}
    sounds = {word: {way.phones for way in ways} for word, ways in lexicon.items()}
    length = {word: min(map(len, own)) for word, own in sounds.items()}
    listed: set[tuple[str, ...]] = set()  # by sound, so that a homophone counts as the same word
    for name in ("test", "dev"):
        wanted, chosen = len(LISTS[name]) * list_words, 0
        long = [word for word in shuffled(takes[name]) if length[word] >= _WORD_PHONES]
        for word in sorted(long, key=lambda word: len(takes[name][word]) < 2):
            if chosen < wanted and listed.isdisjoint(sounds[word]):
                own, word_list = in_turns(takes[name][word])[:_TAKES], chosen // list_words + 1
                corpus.sets[name] += [replace(utt, word_list=f"{name}{word_list}") for utt in own]
                listed |= sounds[word]
                chosen += 1
    others = [w for w in shuffled(takes["train"]) if listed.isdisjoint(sounds[w])]
    longest = sorted(others, key=lambda word: -length[word])
    corpus.sets["train"] = [utt for word in longest for utt in takes["train"][word]][:train_words]


def _phrases(segments: list[Segment], silence: int) -> Iterator[list[Segment]]:
    """Stretches between pauses that are as long as a short sentence."""
    (shortest, longest), phrase = _PHRASE_FRAMES, list[Segment]()
    for phone, start, end in segments:
        is_pause = phone == silence and (end - start >= 2 * _PAUSE or end == segments[-1][2])
        if phone == silence and not phrase:
            phrase = [(phone, max(start, end - _PAUSE), end)]
        elif is_pause and start - phrase[0][1] >= shortest:
            if start - phrase[0][1] <= longest:
                yield [*phrase, (phone, start, min(end, start + _PAUSE))]
            phrase = [(phone, end - _PAUSE, end)]
        else:
            phrase.append((phone, start, end))


def _words(aligned: Aligned, name: str) -> dict[str, list[Utterance]]:
    """Every take of each word in a set."""
    takes = defaultdict(list)
    for utt, segments in aligned.sentences(name):
        transcript = choices(utt.words, aligned.spellings)
        ways = ways_said(transcript, tuple(phone for phone, _, _ in segments)) or ()
        spans = [*pairwise(accumulate(map(len, ways), initial=0))]  # pauses and words take turns
        for word, (first, end) in zip(utt.words, spans[1::2], strict=False):
            takes[word].append(_piece(utt, segments[first:end], [word]))
    return takes


def _piece(utt: Utterance, segments: Sequence[Segment], words: Sequence[str]) -> Utterance:
    """The stretch that has exactly the frames of these segments."""
    first, end = segments[0][1], segments[-1][2]
    return replace(
        utt,
        id=f"{utt.id}-{first:05d}",
        words=tuple(words),
        recording=utt.id,
        start=first * _SHIFT,
        end=end * _SHIFT + _OVERLAP,
        seconds=(end - first) * _SHIFT + _OVERLAP,
    )


def _first(utterances: list[Utterance], seconds: float) -> list[Utterance]:
    """As many as it takes to have so much speech."""
    before = accumulate((utt.seconds or 0.0 for utt in utterances), initial=0.0)
    return [utt for utt, had in zip(utterances, before, strict=False) if had < seconds]
