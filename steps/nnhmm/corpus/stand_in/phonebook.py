"""A stand-in for PHONEBOOK: <list>/<speaker>/<word>.wav, mu-law SPHERE from a telephone line."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import soundfile

from nnhmm.corpus.phonebook import LISTS
from nnhmm.corpus.stand_in.english import Word, english_words
from nnhmm.corpus.stand_in.studio import Speaker, sex_of, voice_of
from nnhmm.runtime.progress import progress

RATE = 8000
LIST_SIZE = 75
MOST_TALKERS = 11  # of a dev or test list, as in the real corpus


def write_phonebook(root: Path, utterances: int, rng: np.random.Generator) -> None:
    """Below 21 x 75 utterances the lists shrink; above, more talkers read each."""
    size = min(LIST_SIZE, math.ceil(utterances / len(LISTS["train"])))
    lists = _word_lists(size, utterances, rng)
    talkers = min(MOST_TALKERS, math.ceil(utterances / len(LISTS["train"]) / size / 2))
    sessions = []
    for name, names in LISTS.items():
        total = utterances if name == "train" else talkers * len(names) * size
        for index, done in enumerate(range(0, total, size)):
            word_list = names[index % len(names)]
            sessions.append((voice_of(name, index), word_list, lists[word_list][: total - done]))
    for number, (voice, word_list, words) in enumerate(
        progress(sessions, len(sessions), "Synthesising speakers"), 1
    ):
        speaker = Speaker("en-us", voice, RATE, rng, telephone=True)
        folder = root / word_list / f"{sex_of(voice)}{number:04}_{voice.lower()}"
        folder.mkdir(parents=True)
        for word in words:
            samples = speaker.record(f"[[{word.phonemes}]]").samples
            soundfile.write(folder / f"{word.spelling}.wav", samples, RATE, "ULAW", format="NIST")


def _word_lists(size: int, utterances: int, rng: np.random.Generator) -> dict[str, list[Word]]:
    words = _without_homophones(english_words(range(4, 10), rng))
    lists = {name: list(islice(words, size)) for name in LISTS["train"]}
    spoken = [word for own in lists.values() for word in own][:utterances]
    phones = {phone for word in spoken for phone in word.phones}
    learnable = (word for word in words if phones.issuperset(word.phones))
    return lists | {name: list(islice(learnable, size)) for name in LISTS["dev"] + LISTS["test"]}


def _without_homophones(words: list[Word]) -> Iterator[Word]:
    heard = set()
    for word in words:
        if word.phones not in heard:
            heard.add(word.phones)
            yield word
