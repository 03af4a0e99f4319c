"""A stand-in for isolated Mandarin syllables: <speaker>/<pinyin><tone>.wav, and a split file."""

import math
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import soundfile

from nnhmm.corpus.stand_in.studio import Speaker, sex_of, voice_of
from nnhmm.io.atomic import write_lines
from nnhmm.runtime.progress import progress

RATE = 16000
SPLIT_FILE = "speakers.tsv"
SESSION = 100  # the most syllables of one speaker

# The syllables of Standard Chinese, as initials and the spellings that follow all of them.
_SYLLABLES = {
    "": "a o e ai ei ao ou an en ang eng er yi ya ye yao you yan yin yang ying "
    "wu wa wo wai wei wan wen wang weng yu yue yuan yun yong",
    "b p m f": "a o ei an en ang eng u",
    "b p m": "ai ao i ie iao ian in ing",
    "p m f": "ou",
    "m d n l": "iu",
    "d t n l": "a e ai ao ou an ang eng ong i ie iao ian ing u uo uan",
    "d t": "ui un",
    "n l": "ei in iang v ve",
    "g k h zh ch sh z c s": "a e ai ao ou an en ang eng u uo ui uan un",
    "g k h zh ch r z c s": "ong",
    "g k h zh sh": "ua",
    "g k h zh ch sh": "uai uang",
    "g h sh z": "ei",
    "zh ch sh r z c s": "i",
    "r": "e ao ou an en ang eng u uo ui uan un",
    "j q x": "i ia ie iao iu ian in iang ing u ue uan un",  # eSpeak cannot say their iong
}
SYLLABLES = sorted(
    initial + rest
    for initials, rests in _SYLLABLES.items()
    for initial in initials.split() or [""]
    for rest in rests.split()
)


def write_syllables(root: Path, utterances: int, rng: np.random.Generator) -> None:
    """Training has each syllable twice or more; the test set has each once, in a random tone."""
    vocabulary = list(rng.permutation(SYLLABLES)[: utterances // 2])
    session = min(SESSION, len(vocabulary))
    sizes = {"train": utterances, "dev": math.ceil(len(vocabulary) / 2), "test": len(vocabulary)}
    sessions = []
    for name, size in sizes.items():
        script = list(islice(cycle(vocabulary), size))
        for index, done in enumerate(range(0, size, session)):
            sessions.append((name, voice_of(name, index), script[done : done + session]))
    split = ["speaker\tset"]
    for number, (name, voice, syllables) in enumerate(
        progress(sessions, len(sessions), "Synthesising speakers"), 1
    ):
        speaker = Speaker("cmn", voice, RATE, rng)
        folder = root / f"{sex_of(voice)}{number:04}_{voice.lower()}"
        folder.mkdir()
        split.append(f"{folder.name}\t{name}")
        for label in (f"{syllable}{rng.integers(1, 5)}" for syllable in syllables):
            soundfile.write(folder / f"{label}.wav", speaker.record(label, 0.08).samples, RATE)
    write_lines(root / SPLIT_FILE, split)
