"""Pronunciations for words that a model was not trained on."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import product
from math import prod
from pathlib import Path

from nnhmm.corpus.dictionary import Matcher, english_lexicon
from nnhmm.corpus.info import Units
from nnhmm.corpus.pinyin import parse_syllable
from nnhmm.corpus.timit import folding
from nnhmm.errors import InputError
from nnhmm.io.arpa import read_arpa
from nnhmm.io.lexicon import Dictionary, Lexicon, Pronunciation, read_lexicon
from nnhmm.io.text import composed, some

_MAX_VARIANTS = 32  # of a phrase, whose words' variants multiply


def new_dictionary(
    trained: Dictionary,
    units: Units,
    words: Iterable[str] | None,
    lexicon: Path | None,
    arpa: Path | None,
) -> Dictionary:
    """The vocabulary of `words`, or else of the ARPA model, or else of the lexicon.

    A word is looked up in the lexicon, then in the model's dictionary, then in CMUdict or, for a
    model of syllables, as pinyin. A phrase becomes one word, joined by underscores.
    """
    given = read_lexicon(lexicon) if lexicon else {}
    if words is not None:
        phrases = [parts for entry in words if (parts := composed(entry).split())]
    elif arpa:
        phrases = [[word] for (word,) in read_arpa(arpa)[0] if word not in ("<s>", "</s>")]
    else:
        phrases = [[word] for word in given]
    wanted = {word for phrase in phrases for word in phrase}
    # The words of a phone recogniser are phones, and its "y" is not the English word.
    spells_words = units == "phones" and not wanted <= trained.lexicon.keys()
    found = {} if spells_words else _look_up(wanted, trained.lexicon)
    found |= _look_up(wanted, given)
    if new := wanted - found.keys():
        guessed = _pinyin(new, trained.phones) if units == "syllables" else _english(new, trained)
        found |= _fitting(guessed, new, trained.phones, strict=words is not None)
    entries = {"_".join(p): _joined(p, found) for p in phrases if found.keys() >= set(p)}
    if spells_words:
        trained = replace(trained, optional_silence=next(iter(trained.silence_phones), None))
    return replace(trained, lexicon=entries)


def _look_up(words: Iterable[str], lexicon: Lexicon) -> Lexicon:
    """Entries under the user's spelling, which may differ from the lexicon's in letter case."""
    match = Matcher(lexicon)
    spelt = {word: match([word]) for word in words}
    return {w: _joined(s, lexicon) for w, s in spelt.items() if s and lexicon.keys() >= set(s)}


def _joined(words: Iterable[str], lexicon: Lexicon) -> list[Pronunciation]:
    ways = zip(product(*(lexicon[word] for word in words)), range(_MAX_VARIANTS), strict=False)
    return [
        Pronunciation(sum((part.phones for part in way), ()), prod(p.probability for p in way))
        for way, _ in ways
    ]


def _english(words: Collection[str], trained: Dictionary) -> Lexicon:
    """CMUdict's phones as the model writes them: in capitals, or as TIMIT does."""
    names = {p.upper(): folded for p, folded in folding(39).items() if folded in trained.phones}
    names |= {phone.upper(): phone for phone in trained.phones}
    return {
        word: [Pronunciation(tuple(names.get(p, p) for p in entry.phones)) for entry in entries]
        for word, entries in _look_up(words, english_lexicon(words)).items()
    }


def _pinyin(words: Iterable[str], phones: Collection[str]) -> Lexicon:
    """An initial and a final, with its tone if the model has tones."""
    lexicon = {}
    for word in words:
        if syllable := parse_syllable(word):
            toned = f"{syllable.final}{syllable.tone}"
            final = toned if toned in phones else syllable.final
            lexicon[word] = [Pronunciation(tuple(filter(None, (syllable.initial, final))))]
    return lexicon


def _fitting(guessed: Lexicon, words: set[str], phones: tuple[str, ...], strict: bool) -> Lexicon:
    """The pronunciations that the model has phones for. If `strict`, every word needs one."""
    known, fitting, faults = set(phones), {}, []
    for word in sorted(words):
        entries = guessed.get(word, [])
        if usable := [entry for entry in entries if known.issuperset(entry.phones)]:
            fitting[word] = usable
        else:
            lacking = sorted(set(entries[0].phones) - known) if entries else []
            faults.append(f"'{word}'" + (f" (needs {' '.join(lacking)})" if lacking else ""))
    if faults and strict:
        raise InputError(
            f"no pronunciation for {some(faults, 10)}; give a lexicon that spells them with the "
            f"model's phones: {' '.join(phones)}"
        )
    return fitting
