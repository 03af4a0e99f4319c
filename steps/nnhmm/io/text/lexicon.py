"""Pronunciation lexicons, and Kaldi's dictionary directories."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, product
from math import prod
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.text import read_lines
from nnhmm.io.text.lexicon_forms import Entry, kaldi_entries, published_entries

_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_RESERVED = re.compile(r"#[0-9]+|<eps>")
_DECIMAL = re.compile(r"\d+\.\d+")
_NUMBERED = re.compile(r"[^\W\d]\D*\d")
_STRESSED = re.compile(r"(A[AEHOWXY]|AXR|E[HRY]|I[HXY]|O[WY]|U[HWX])[012]", re.IGNORECASE)

_MAX_VARIANTS = 32  # of a phrase, whose words' variants multiply

# The narrowest transcriptions of WikiPron have 300 phones, of which a third serve one entry.
_MANY_PHONES, _TOO_MANY_PHONES = 150, 350

# Kaldi wants an optional silence even where silence is a word. This file says that we use none.
_NO_PAUSES = "no_optional_silence.txt"


@dataclass(frozen=True)
class Pronunciation:
    phones: tuple[str, ...]
    probability: float = 1.0


Lexicon = dict[str, list[Pronunciation]]


@dataclass(frozen=True)
class Dictionary:
    lexicon: Lexicon
    phones: tuple[str, ...]  # all of them, sorted
    silence_phones: tuple[str, ...]
    optional_silence: str | None


def phones_of(lexicon: Lexicon) -> set[str]:
    return {phone for entries in lexicon.values() for entry in entries for phone in entry.phones}


def joined(words: Iterable[list[Pronunciation]]) -> list[Pronunciation]:
    """The ways to say several words as one."""
    return [
        Pronunciation(sum((part.phones for part in way), ()), prod(p.probability for p in way))
        for way in islice(product(*words), _MAX_VARIANTS)
    ]


def read_lexicon(path: Path, *, encoding: str | None = None) -> Lexicon:
    """Read a lexicon in any of the forms that are published. A word may be a phrase, with spaces.

    ARPAbet's vowels lose CMUdict's stress digits. A lexicon in which other phones end in a digit
    too has tones, and keeps them all.
    """
    entries = published_entries(path, encoding)
    uses = Counter(phone for entry in entries for phone in entry.phones)
    _refuse_misreading(entries, uses, path)
    numbered = [phone for phone in uses if _NUMBERED.fullmatch(phone)]
    stressed = all(map(_STRESSED.fullmatch, numbered))
    return as_lexicon(entries, path, {phone: phone[:-1] for phone in numbered if stressed})


def read_kaldi_lexicon(path: Path, *, encoding: str | None = None) -> Lexicon:
    """Read a dictionary directory's lexicon, whose phones are meant as they stand."""
    return as_lexicon(kaldi_entries(path, encoding), path)


def as_lexicon(entries: list[Entry], path: Path, renamed: dict[str, str] | None = None) -> Lexicon:
    """Check the entries of a file, and gather them by word. `WORD(2)` is a variant of `WORD`."""
    variants: dict[str, dict[tuple[str, ...], float]] = {}
    for line, word, phones, probability in entries:
        word = _VARIANT.sub("", word)
        if fault := _fault(word, phones, probability):
            raise InputError(f"{path}, line {line}: {fault}")
        own = variants.setdefault(word, {})
        key = tuple(map(renamed.get, phones, phones) if renamed else phones)
        own[key] = max(probability, own.get(key, 0.0))
    return {word: [Pronunciation(*pair) for pair in own.items()] for word, own in variants.items()}


def _fault(word: str, phones: list[str], probability: float) -> str | None:
    if not 0 < probability <= 1:
        return f"'{word}' has the probability {probability:g}, expected above 0 and at most 1"
    for symbol in (word, *phones):
        if symbol[0] in "#<" and _RESERVED.fullmatch(symbol):
            return f"'{symbol}' is reserved for graphs; remove or rename it"
    return None if phones else f"'{word}' has no phones; add them after it, with spaces between"


def _refuse_misreading(entries: list[Entry], uses: Counter[str], path: Path) -> None:
    """Hundreds of phones are words, or whole pronunciations, that were taken for phones."""
    if number := next(filter(_DECIMAL.fullmatch, uses), None):
        entry = next(entry for entry in entries if number in entry.phones)
        raise InputError(
            f"{path}, line {entry.line}: '{entry.word}' has the number {number} among its phones; "
            "probabilities come right after the word"
        )
    single = sum(count == 1 for count in uses.values())
    if len(uses) > (_MANY_PHONES if single > len(uses) * 2 / 3 else _TOO_MANY_PHONES):
        rarest = min(uses, key=lambda phone: (len(phone) < 3, uses[phone]))
        entry = next(entry for entry in entries if rarest in entry.phones)
        raise InputError(
            f"{path}, line {entry.line}: '{entry.word}' reads as the phones "
            f"'{' '.join(entry.phones)}', and the lexicon would have {len(uses)} phones such as "
            f"'{rarest}'; write a word and then only its phones, with spaces between. If there "
            "really are so many, give a folder that holds the file as lexicon.txt"
        )


def read_dict_dir(path: Path, *, encoding: str | None = None) -> Dictionary:
    """Read a dictionary directory. Its lists of phones may be absent."""

    def listed(name: str) -> list[str]:
        lines = read_lines(path / name, encoding=encoding) if (path / name).exists() else ()
        return [phone for _, line in lines for phone in line.split()]

    source = path / ("lexiconp.txt" if (path / "lexiconp.txt").exists() else "lexicon.txt")
    lexicon = read_kaldi_lexicon(source, encoding=encoding)
    optional = listed("optional_silence.txt")
    if len(optional) > 1:
        raise InputError(f"{path / 'optional_silence.txt'} lists several phones; keep one")
    silence = tuple(dict.fromkeys(listed("silence_phones.txt") + optional))
    phones = {*phones_of(lexicon), *silence, *listed("nonsilence_phones.txt")}
    pause = optional[0] if optional and not (path / _NO_PAUSES).exists() else None
    return Dictionary(lexicon, tuple(sorted(phones)), silence, pause)


def write_dict_dir(path: Path, dictionary: Dictionary) -> None:
    """Write the files that Kaldi's prepare_lang.sh reads."""
    entries = [
        (word, variant.probability, " ".join(variant.phones))
        for word in sorted(dictionary.lexicon)
        for variant in dictionary.lexicon[word]
    ]
    silence, optional = dictionary.silence_phones, dictionary.optional_silence
    write_lines(path / "silence_phones.txt", silence)
    write_lines(path / "nonsilence_phones.txt", (p for p in dictionary.phones if p not in silence))
    write_lines(path / "optional_silence.txt", [optional] if optional else silence[:1])
    if optional:
        (path / _NO_PAUSES).unlink(missing_ok=True)
    else:
        write_lines(path / _NO_PAUSES, ["Silence is a word: give prepare_lang.sh --sil-prob 0."])
    write_lines(path / "extra_questions.txt", [])
    write_lines(path / "lexicon.txt", (f"{word} {phones}" for word, _, phones in entries))
    write_lines(path / "lexiconp.txt", (f"{word} {p} {phones}" for word, p, phones in entries))
