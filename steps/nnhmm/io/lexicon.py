"""Pronunciation lexicons, and Kaldi's dictionary directories."""

import re
from dataclasses import dataclass
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.text import read_lines

# CMUdict has words such as #HASH-MARK, and #0 must reach the check that refuses it.
_COMMENT = re.compile(r"^(;;|//|#(?![\dA-Z-]+(\(\d+\))?(\s|$))).*|\s(#|;;+|//)\s.*")
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_RESERVED = re.compile(r"#\d+|<eps>")
_FRACTION = re.compile(r"-?(\d*[.,]\d+|\d+\.)(e[-+]?\d+)?|\d+e-\d+", re.IGNORECASE)
_NUMBERED = re.compile(r"[^\W\d]\D*\d")
_STRESSED = re.compile(r"(A[AEHOWXY]|AXR|E[HRY]|I[HXY]|O[WY]|U[HWX])[012]", re.IGNORECASE)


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


def read_lexicon(path: Path, *, encoding: str | None = None, strip_stress: bool = True) -> Lexicon:
    """Read lines of a word, perhaps a probability, and phones. `WORD(2)` is a variant of `WORD`.

    `strip_stress` takes CMUdict's stress digits off ARPAbet vowels. A lexicon in which other
    phones end in a digit too has tones, and keeps them all.
    """
    entries = [
        (f"{path}, line {number}", fields)
        for number, line in read_lines(path, encoding=encoding)
        if (fields := _COMMENT.sub("", line).split()) and fields[0] not in ("<s>", "</s>")
    ]
    if not entries:
        raise InputError(f"{path} has no words; add lines of a word and its phones")
    # A bare 1 may be a phone, so it is a probability only in a column of probabilities.
    seconds = {fields[1] for _, fields in entries if fields[1:]}
    weighted = all(field == "1" or _FRACTION.fullmatch(field) for field in seconds) and (
        seconds != {"1"} or path.name.startswith("lexiconp")
    )
    parsed = [_parse_entry(fields, weighted, where) for where, fields in entries]
    phones = {phone for _, phones, _ in parsed for phone in phones}
    numbered = [phone for phone in phones if _NUMBERED.fullmatch(phone)]
    stressed = strip_stress and all(map(_STRESSED.fullmatch, numbered))
    plain = {phone: phone[:-1] for phone in numbered} if stressed else {}
    variants: dict[str, dict[tuple[str, ...], float]] = {}
    for word, spelt, probability in parsed:
        own, key = variants.setdefault(word, {}), tuple(plain.get(p, p) for p in spelt)
        own[key] = max(probability, own.get(key, 0.0))
    return {word: [Pronunciation(*pair) for pair in own.items()] for word, own in variants.items()}


def _parse_entry(fields: list[str], weighted: bool, where: str) -> tuple[str, list[str], float]:
    word, phones, probability = _VARIANT.sub("", fields[0]), fields[1:], 1.0
    if phones and (weighted or _FRACTION.fullmatch(phones[0])):
        probability = float(phones.pop(0).replace(",", "."))
        if not 0 < probability <= 1:
            raise InputError(
                f"{where}: '{word}' has the probability {fields[1]}, expected above 0 and at most 1"
            )
        while phones and _FRACTION.fullmatch(phones[0]):  # silence probabilities may follow
            del phones[0]
    for symbol in (word, *phones):
        if symbol[0] in "#<" and _RESERVED.fullmatch(symbol):
            raise InputError(f"{where}: '{symbol}' is reserved for graphs; remove or rename it")
    if not phones:
        raise InputError(f"{where}: '{word}' has no phones; add them after it, with spaces between")
    return word, phones, probability


def read_dict_dir(path: Path, *, encoding: str | None = None) -> Dictionary:
    """Read a dictionary directory. Its lists of phones may be absent."""

    def listed(name: str) -> list[str]:
        lines = read_lines(path / name, encoding=encoding) if (path / name).exists() else ()
        return [phone for _, line in lines for phone in line.split()]

    source = path / ("lexiconp.txt" if (path / "lexiconp.txt").exists() else "lexicon.txt")
    lexicon = read_lexicon(source, encoding=encoding, strip_stress=False)
    optional = listed("optional_silence.txt")
    if len(optional) > 1:
        raise InputError(f"{path / 'optional_silence.txt'} lists several phones; keep one")
    silence = tuple(dict.fromkeys(listed("silence_phones.txt") + optional))
    phones = {*phones_of(lexicon), *silence, *listed("nonsilence_phones.txt")}
    return Dictionary(lexicon, tuple(sorted(phones)), silence, optional[0] if optional else None)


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
    write_lines(path / "optional_silence.txt", [optional] if optional else [])
    write_lines(path / "extra_questions.txt", [])
    write_lines(path / "lexicon.txt", (f"{word} {phones}" for word, _, phones in entries))
    write_lines(path / "lexiconp.txt", (f"{word} {p} {phones}" for word, p, phones in entries))
