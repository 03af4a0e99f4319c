"""A stand-in for TIMIT: the LDC's tree, with sentences of random words."""

import math
from collections.abc import Iterator
from itertools import cycle, islice, pairwise, product
from pathlib import Path
from string import ascii_lowercase

import numpy as np
import soundfile

from nnhmm.corpus.stand_in.english import Word, english_words
from nnhmm.corpus.stand_in.espeak import WORD
from nnhmm.corpus.stand_in.studio import CLOSURE, VOICES, Recording, Speaker, sex_of, voice_of
from nnhmm.corpus.timit import CORE_TEST_SPEAKERS, DEV_SPEAKERS, RATE
from nnhmm.io.atomic import write_lines
from nnhmm.language.pairs import pairs
from nnhmm.runtime.progress import progress

SENTENCES = 8  # of a speaker, besides SA1 and SA2
WORDS = 6  # of a sentence

# From eSpeak's phonemes to TIMIT's phones. Its others are glides, which join the sound before.
_PHONES = pairs("""
    A:=aa A@=aa 0=aa a=ae aa=ae V=ah @=ax @2=ax a#=ax O:=ao O@=ao aU=aw aI=ay E=eh 3:=er 3=axr
    eI=ey I=ih I2=ix I#=ix i:=iy i=iy oU=ow OI=oy U=uh u:=uw @L=el n-=en b=b tS=ch d=d D=dh f=f g=g
    h=hh dZ=jh k=k l=l l/=l l/2=l m=m n=n N=ng p=p r=r r-=r s=s S=sh t=t t2=t t#=dx d#=dx T=th v=v
    w=w j=y z=z Z=zh ?=q _:=pau
""")
_CLOSURES = pairs("p=pcl t=tcl ch=tcl k=kcl b=bcl d=dcl jh=dcl g=gcl")


def write_timit(
    root: Path, utterances: int, rng: np.random.Generator, each: int, most: int | None
) -> None:
    """Training has `each` sentences of a speaker, and at `most` so many in all."""
    words = cycle(english_words(range(2, 8), rng))
    dialect = [list(islice(words, WORDS)) for _ in range(2)]
    speakers = list(_speakers(utterances, min(each, SENTENCES), most))
    for number, (tree, name, voice, count) in enumerate(
        progress(speakers, len(speakers), "Synthesising speakers")
    ):
        speaker = Speaker("en-us", voice, RATE, rng)
        folder = root / tree / f"DR{number % 8 + 1}" / name.upper()
        sentences = {
            f"{'SX' if i < 5 else 'SI'}{SENTENCES * number + i + 1}": list(islice(words, WORDS))
            for i in range(count)
        }
        if count == SENTENCES:
            sentences |= {"SA1": dialect[0], "SA2": dialect[1]}
        for sentence, spoken in sentences.items():
            recording = speaker.record(f"[[{' '.join(word.phonemes for word in spoken)}]]")
            _write_sentence(folder / sentence, recording, spoken)


def _speakers(utterances: int, each: int, most: int | None) -> Iterator[tuple[str, str, str, int]]:
    """The tree, name, voice and number of sentences of each."""
    total = min(utterances, most or utterances)
    initials = map("".join, product(ascii_lowercase, repeat=3))
    for index, done in enumerate(range(0, total, each)):
        voice = voice_of("train", index)
        yield "TRAIN", f"{sex_of(voice)}{next(initials)}9", voice, min(each, total - done)
    # The reader knows dev and test speakers by their names.
    for name, names, share in (("dev", DEV_SPEAKERS, 0.16), ("test", CORE_TEST_SPEAKERS, 0.32)):
        for index, speaker in enumerate(names[: math.ceil(share * utterances / SENTENCES)]):
            voices = [voice for voice in VOICES[name] if sex_of(voice) == speaker[0]]
            yield "TEST", speaker, voices[index % len(voices)], SENTENCES


def _write_sentence(stem: Path, recording: Recording, words: list[Word]) -> None:
    end = len(recording.samples)
    phones = _phone_starts(recording.events)
    starts = [start for name, start in recording.events if name == WORD]
    spelt = [(word.spelling, start) for word, start in zip(words, starts, strict=False)]
    write_lines(stem.with_suffix(".PHN"), _segments(phones, end))
    write_lines(stem.with_suffix(".WRD"), _segments(spelt, phones[-1][1]))
    text = " ".join(word.spelling for word in words).capitalize()
    write_lines(stem.with_suffix(".TXT"), [f"0 {end} {text}."])
    soundfile.write(stem.with_suffix(".WAV"), recording.samples, RATE, "PCM_16", format="NIST")


def _phone_starts(events: list[tuple[str, int]]) -> list[tuple[str, int]]:
    phones = [("h#", 0)]
    for (name, start), (following, _) in pairwise([*events, ("", 0)]):
        phone = _CLOSURES.get(_PHONES.get(following, "")) if name == CLOSURE else _PHONES.get(name)
        if phone:
            phones.append((phone, start))
    return [*phones[:-1], ("h#", phones[-1][1])]  # eSpeak ends with a pause


def _segments(starts: list[tuple[str, int]], end: int) -> list[str]:
    spans = pairwise([*starts, ("", end)])
    return [f"{start} {stop} {label}" for (label, start), (_, stop) in spans if stop > start]
