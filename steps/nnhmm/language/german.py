"""PhonDat's annotations: German SAMPA in Partitur files, Kiel label files and signal headers."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby, pairwise, takewhile
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import Mark
from nnhmm.io.text import read_lines
from nnhmm.language.pairs import pairs

SILENCE = "sil"
RATE = 16000  # of the label times, unless a Partitur file gives another
TIERS = ("PHO", "SAP", "MAU")  # manual labels come first
PHONES = """
    a a: e: E E: i: I o: O u: U y: Y 2: 9 @ 6 aI aU OY p b t d k g Q f v s z S Z C x h m n N l r j
""".split()  # noqa: SIM905

# Other spellings, and the vowels of loan words as their nearest native ones.
_ALIASES = pairs("R=r OI=OY ?=Q e=e: i=i: o=o: u=u: y=y: 2=2: a~=a: E~=E: O~=o: 9~=2:")
_ALIASES |= pairs("a~:=a: E~:=E: O~:=o: 9~:=2:")
_UMLAUTS = pairs("a=ä o=ö u=ü s=ß")
_DECORATION = re.compile(r"""['"%+#$_\s]""")  # stress, doubt, function words, compounds
_PLOSIVES = ("p", "b", "t", "d", "k", "g")
_NOT_SEGMENTS = re.compile("q|~|MA|[pbtdkg]h")  # creak, nasality, a marker, a plosive's release
_LONGEST_GAP = 0.03  # seconds; a longer gap between two segments is a pause

Phones = tuple[str, ...]


@dataclass
class Annotation:
    words: list[str]
    canonical: list[Phones]  # of each word; empty where the file gives none
    # Phones from a time on, in seconds. Several share the time until the next entry.
    starts: list[tuple[float, Phones]] = field(default_factory=list)
    speaker: str | None = None

    def marks(self, seconds: float) -> tuple[Mark, ...]:
        """Segments that cover a recording of this length, with silence at both ends."""
        starts = [(0.0, (SILENCE,)), *self.starts, (max(seconds, self.starts[-1][0]), ())]
        marks: list[Mark] = []
        for (start, phones), (end, _) in pairwise(starts):
            if end <= start:
                continue
            if phones == (SILENCE,) and marks and marks[-1].phone == SILENCE:
                start = marks.pop().start
            step = (end - start) / len(phones)
            marks += [
                Mark(p, start + i * step, start + (i + 1) * step) for i, p in enumerate(phones)
            ]
        return tuple(marks)


class Sampa:
    """Splits labels into the 42 phones. `extra` maps other symbols to phones, or to nothing."""

    def __init__(self, extra: Mapping[str, str]) -> None:
        names = {phone: phone for phone in PHONES} | _ALIASES | dict(extra)
        self._phones = {symbol: tuple(phones.split()) for symbol, phones in names.items()}
        longest_first = sorted(self._phones, key=len, reverse=True)
        self._symbol = re.compile("|".join([*map(re.escape, longest_first), "<[^>]*>", "."]))

    def split(self, text: str, where: str) -> Phones:
        """The phones of a string such as "h'OYt@", "a:6" or "t s u:"."""
        phones: list[str] = []
        for part in text.split():
            for symbol in self._symbol.findall(part):
                if symbol in self._phones:
                    phones += self._phones[symbol]
                elif symbol.startswith("<"):  # pauses and noises
                    phones.append(SILENCE)
                elif not _DECORATION.match(symbol):
                    raise InputError(
                        f"{where}: '{part}' is not German SAMPA; correct it, or say what it "
                        f'stands for in the setting \'phone_map\', as in {{"{part}": "a:"}}'
                    )
        return tuple(phones)

    def realised(self, label: str, where: str, previous: Phones) -> Phones | None:
        """What a label in Kiel's syntax says was spoken; None if the sound before it goes on."""
        if label in self._phones:
            return self._phones[label] or None
        bare = _DECORATION.sub("", label)
        if "&" in bare or bare in ("c:", ""):  # prosody; the start of a sentence
            return None
        if not bare.strip(".,?!;") or (
            re.fullmatch("[a-z]:|:k", bare) and bare not in self._phones
        ):
            return (SILENCE,)  # punctuation, a pause, a breath, a noise
        spoken = bare if bare.startswith("<") else bare.rpartition("-")[2]
        release = bare == "-h" and previous[-1] in _PLOSIVES
        if release or _NOT_SEGMENTS.fullmatch(spoken):
            return None
        return self.split(spoken, where) or None


def spell(orthography: str) -> list[str]:
    """The words in lower case, with umlauts for TeX's "a, and without punctuation."""
    text = re.sub(r'(?<!\S)"(\S+?)"(?!\w)', r"\1", orthography.lower())  # quotation marks
    text = re.sub(r'\\?"([aous])', lambda found: _UMLAUTS[found[1]], text)
    return [word for token in text.split() if (word := token.strip('.,;:?!"()-'))]


def annotate(orthography: str, canonical: str, sampa: Sampa, where: str) -> Annotation:
    """From a sentence and its canonical form, whose words two spaces or one set apart."""
    words = spell(orthography)
    text = re.sub(r"(?<!\S)(c:|&\S*|[.,;?!]+)(?!\S)|[.,;!]", " ", canonical).strip()
    for forms in (re.split(r"\s{2,}|\n", text), text.split()):
        if len(forms) == len(words):
            return Annotation(words, [sampa.split(form, where) for form in forms])
    return Annotation(words, [() for _ in words])


def read_partitur(path: Path, sampa: Sampa, tiers: Iterable[str], encoding: str) -> Annotation:
    """A .par file, with the segments of the first of `tiers` that it has."""
    lines = defaultdict(list)
    for number, line in read_lines(path, encoding=encoding):
        key, _, rest = line.partition(":")
        lines[key].append((f"{path}, line {number}", rest.strip()))
    if "LBD" not in lines:
        raise InputError(f"{path} has no line 'LBD:', so it is no Partitur file; restore it")
    rate = next((_numbers(text, 1, where)[0][0] for where, text in lines["SAM"]), 0) or RATE
    forms = {}
    for where, text in lines["KAN"]:
        (index,), form = _numbers(text, 1, where)
        forms[index] = sampa.split(form, where)
    annotation = Annotation([], [], speaker=next((name for _, name in lines["SPN"]), None))
    for (index,), spelling in sorted(_numbers(text, 1, where) for where, text in lines["ORT"]):
        if word := "_".join(spell(spelling)):
            annotation.words.append(word)
            annotation.canonical.append(forms.get(index, ()))

    labels, end = [], math.inf
    segments = next((lines[tier] for tier in tiers if lines[tier]), [])
    for where, text in segments:
        (begin, duration), rest = _numbers(text, 2, where)
        if len(fields := rest.split(None, 1)) < 2:
            raise InputError(f"{where}: expected a begin, a duration, a word's index and a label")
        if begin / rate > end + _LONGEST_GAP:
            labels.append((end, "<p:>", where))
        labels.append((begin / rate, fields[1], where))
        end = (begin + duration + 1) / rate  # a duration of 0 is one sample
    if labels:
        annotation.starts = _starts([*labels, (max(end, labels[-1][0]), "<p:>", where)], sampa)
    return annotation


def read_kiel(path: Path, sampa: Sampa, encoding: str) -> Annotation:
    """An .s1h file: its name, orthography, canonical form, realised form, then the labels."""
    lines = list(read_lines(path, encoding=encoding))
    if not {"oend", "kend", "hend"} <= {line for _, line in lines}:
        raise InputError(f"{path} lacks one of the lines oend, kend and hend; restore it")
    rest = iter(lines[1:])

    def until(last: str) -> str:
        return "\n".join(takewhile(last.__ne__, (line for _, line in rest)))

    orthography, canonical, _ = until("oend"), until("kend"), until("hend")
    annotation = annotate(orthography, canonical, sampa, str(path))
    labels = []
    for number, line in rest:
        where = f"{path}, line {number}"
        (sample,), label = _numbers(line, 1, where)
        if not label:
            raise InputError(f"{where}: expected a sample's number and a label")
        labels.append((max(sample - 1, 0) / RATE, label.split()[0], where))  # samples count from 1
    annotation.starts = _starts(labels, sampa)
    return annotation


def _numbers(text: str, count: int, where: str) -> tuple[list[int], str]:
    """The whole numbers that start a line, and the rest of it."""
    fields = text.split(None, count)
    if len(fields) < count or not all(field.isdecimal() for field in fields[:count]):
        raise InputError(f"{where}: found '{text}', expected it to start with {count} number(s)")
    return [int(field) for field in fields[:count]], "".join(fields[count:])


def _starts(labels: list[tuple[float, str, str]], sampa: Sampa) -> list[tuple[float, Phones]]:
    """Of the labels (time, label, place) that share a time, speech wins, and then the last."""
    starts: list[tuple[float, Phones]] = []
    for (earlier, _, _), (time, _, where) in pairwise(labels):
        if time < earlier:
            raise InputError(f"{where}: time runs backwards; correct the line")
    for time, group in groupby(labels, key=lambda label: label[0]):
        previous = starts[-1][1] if starts else (SILENCE,)
        sounds = [s for _, label, where in group if (s := sampa.realised(label, where, previous))]
        if speech := [sound for sound in sounds if sound != (SILENCE,)] or sounds:
            starts.append((time, speech[-1]))
    return starts
