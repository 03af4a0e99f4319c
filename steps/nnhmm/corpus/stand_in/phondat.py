"""A stand-in for PhonDat. Every other speaker has the newer header and Kiel's labels."""

import math
import struct
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nnhmm.corpus.stand_in import espeak
from nnhmm.corpus.stand_in.studio import CLOSURE, VOICES, Recording, Speaker
from nnhmm.io.atomic import write_lines
from nnhmm.io.audio.phondat import BLOCK
from nnhmm.language.pairs import pairs
from nnhmm.runtime.progress import progress

RATE = 16000
PAUSE = "<p:>"

# A sentence takes one phrase from each row.
_PHRASES = (
    "der Vater, die Mutter, ein Mädchen, der König, die Köchin, unser Lehrer, mein Bruder, "
    "der Jäger, die Ärztin, ein Junge, der Bäcker, die Tochter, der Ingenieur, euer Nachbar, "
    "die Schülerin, der Fischer, ein Mönch, die Sängerin",
    "kauft, sucht, bringt, findet, holt, malt, zeigt, möchte, trägt, sieht, wünscht, verliert, "
    "bezahlt, prüft, nimmt, zählt, öffnet, tauscht",
    "heute, morgen, oft, wieder, nie, täglich, abends, jetzt, plötzlich, leise, früh, später, "
    "manchmal, gern",
    "zwölf Äpfel, schöne Blumen, süße Kuchen, neue Schuhe, fünf Bücher, grüne Bohnen, "
    "weiße Tücher, große Körbe, das Spielzeug, den Käse, rote Rosen, acht Pfannen, die Zeitung, "
    "lange Ketten, teure Möbel, sieben Orangen, junge Hunde, blaue Jacken",
    "im Garten, am Bahnhof, in der Küche, auf dem Markt, vor der Garage, hinter dem Haus, "
    "beim Zoll, neben der Kirche, an der Brücke, unter den Bäumen, im Büro, am Ufer, "
    "in der Höhle, auf der Wiese",
)
# From eSpeak's German phonemes to SAMPA.
_SAMPA = pairs("""
    a=a A=a A:=a: e=e: e:=e: E=E E2=E E:=E: i=i: i:=i: I=I o=o: o:=o: O=O u=u: u:=u: U=U UR=U y:=y:
    y=Y Y:=2: W=9 @=@ 3=6 aI=aI aU=aU OY=OY p=p b=b t=t d=d k=k g=g ?=Q _!=Q f=f v=v s=s z=z S=S Z=Z
    C=C C2=C x=x h=h m=m n=n N=N l=l r=r R=r j=j ts=ts pF=pf tS=tS dZ=dZ _:=<p:>
""")


class Segment(NamedTuple):
    phone: str
    start: int  # in samples
    word: int  # from 0; -1 for a pause


def write_phondat(root: Path, utterances: int, rng: np.random.Generator) -> None:
    """The reader divides the speakers, so each has a voice of their own."""
    voices = [voice for names in VOICES.values() for voice in names]
    voices = voices[: min(len(voices), 3 * math.ceil(utterances / 20))]
    sentences = math.ceil(1.5 * utterances / len(voices))  # a third of the speakers is for testing
    for number, voice in enumerate(progress(voices, len(voices), "Synthesising speakers")):
        speaker = Speaker("de", voice, RATE, rng)
        code = f"{chr(97 + number // 26)}{chr(97 + number % 26)}sn"
        for index in range(sentences):
            words = " ".join(rng.choice(row.split(", ")) for row in _PHRASES).split()
            recording = speaker.record(" ".join(words))
            stem = root / code.upper() / f"{code}{index:03}0"
            segments = _segments(recording.events)
            if number % 2:
                write_lines(stem.with_suffix(".s1h"), _kiel(stem.name, words, segments))
            else:
                lines = _partitur(code, words, segments, len(recording.samples))
                write_lines(stem.with_suffix(".par"), lines)
            _write_signal(stem.with_suffix(".16"), recording, words if number % 2 else [])


def _segments(events: list[tuple[str, int]]) -> list[Segment]:
    segments, word, closure = [Segment(PAUSE, 0, -1)], -1, None
    for name, start in events:
        word += name == espeak.WORD
        if phone := _SAMPA.get(name):
            segments.append(Segment(phone, closure or start, -1 if phone == PAUSE else word))
        closure = start if name == CLOSURE else None
    spans = pairwise([*segments, Segment(PAUSE, 1 << 62, -1)])
    return [segment for segment, following in spans if following.start > segment.start]


@cache
def _canonical(word: str) -> list[str]:
    return [s.phone for s in _segments(espeak.say(word, "de").events) if s.phone != PAUSE]


def _tex(word: str) -> str:
    return word.translate(str.maketrans(pairs('ä="a ö="o ü="u Ä="A Ö="O Ü="U ß="s')))


def _partitur(speaker: str, words: list[str], segments: list[Segment], end: int) -> Iterator[str]:
    yield from ("LHD: Partitur 1.2", "REP: synthetic", "SNB: 2", f"SAM: {RATE}", "SBF: 01")
    yield from ("SSB: 16", "NCH: 1", f"SPN: {speaker}", "LBD:")
    yield from (f"ORT: {index} {_tex(word)}" for index, word in enumerate(words))
    yield from (f"KAN: {index} {''.join(_canonical(word))}" for index, word in enumerate(words))
    for segment, following in pairwise([*segments, Segment(PAUSE, end, -1)]):
        duration = following.start - segment.start - 1
        yield f"MAU: {segment.start} {duration} {segment.word} {segment.phone}"


def _kiel(name: str, words: list[str], segments: list[Segment]) -> Iterator[str]:
    canonical = "  ".join(" ".join(_canonical(word)) for word in words)
    realised = " ".join(segment.phone for segment in segments if segment.phone != PAUSE)
    yield from (name, " ".join(map(_tex, words)) + ".", "oend", canonical, "kend", realised, "hend")
    for previous, (phone, start, word) in pairwise(segments):
        label = "#p:" if phone == PAUSE else ("$" if word == previous.word else "##") + phone
        yield f"{start + 1:9} {label:12} {start / RATE:.7f}"


def _write_signal(path: Path, recording: Recording, words: list[str]) -> None:
    """A header of version 1, or with `words` of version 2."""
    texts = b""
    if words:
        canonical = " ".join("".join(_canonical(word)) for word in words)
        texts = f"ort\0{' '.join(map(_tex, words))}\0oend::\0kan\0{canonical}\0kend::\0".encode()
        texts += bytes(-len(texts) % BLOCK)
    data = recording.samples.astype("<i2").tobytes()
    header = bytearray(BLOCK)
    struct.pack_into("<ii", header, 20, math.ceil(len(data) / BLOCK), 1 + len(texts) // BLOCK)
    struct.pack_into("2s", header, 48, path.name.encode())
    struct.pack_into("<iii32s", header, 244, RATE, -32000, 32149, path.name.encode())
    struct.pack_into("<bhh", header, 293, 2 if words else 1, 16, len(words))
    path.write_bytes(header + texts + data)
