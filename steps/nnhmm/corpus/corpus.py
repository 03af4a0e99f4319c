"""A corpus as a script in local/ has read it, before the preparation that all of them share."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nnhmm.corpus.files import wav_entry
from nnhmm.corpus.info import Units
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text import composed
from nnhmm.io.text.lexicon import Dictionary

UNUSED = "unused"  # the set of what only a split file can bring in
ONE_SPEAKER = "speaker"  # of recordings that name none

Sets = dict[str, list[Utterance]]
LeftOut = dict[str, list[str]]  # reason -> the utterances or files that it befell


def clean_name(name: str) -> str:
    """The name as part of an id, which is one word and fit for a file name."""
    return re.sub(r"[\s\x00-\x1f\ud800-\udfff/]", "_", composed(name))


def speaker_id(name: str) -> str:
    """The name without "-" and all that sorts before it, so that utterances sort by speaker."""
    return re.sub(r"[!-\-]", "_", clean_name(name))


@dataclass(kw_only=True)
class Corpus:
    title: str
    root: Path
    sets: Sets = field(default_factory=lambda: defaultdict(list))  # the standard split
    left_out: LeftOut = field(default_factory=lambda: defaultdict(list))
    decided: list[str] = field(default_factory=list)  # for the user; each is a line of the summary
    own_test_set: bool = True  # False where it was held out: it then keeps no damaged audio
    dictionary: Dictionary | None = None  # None: as the settings or the transcripts say
    english: bool = False  # known to be, however rare its words are
    spoken_words_only: bool = False  # cut the dictionary down to the words of the transcripts
    split_speaker: Callable[[str], str] = speaker_id  # from its name in a split file to its id
    # These go to corpus.json, unless a setting says otherwise.
    grammar: str | None = None
    features: str = "mfcc"
    units: Units = "words"
    caveat: str | None = None
    scoring_map: dict[str, str] = field(default_factory=dict)
    repeats: bool = True
    initials: tuple[str, ...] = ()
    sample_rate: int | None = None  # None: that of most recordings, up to 16 kHz
    alignments: Path | None = None
    graph: Path | None = None

    def utterances(self) -> list[Utterance]:
        return [utt for utterances in self.sets.values() for utt in utterances]


def utterance(speaker: str, name: str, audio: Path, words: Iterable[str], **more: Any) -> Utterance:
    """A whole recording, whose name need be unique only among those of its speaker."""
    speaker, name = speaker_id(speaker), clean_name(name)
    return Utterance(
        id=f"{speaker}-{name}", speaker=speaker, words=tuple(words), audio=wav_entry(audio), **more
    )
