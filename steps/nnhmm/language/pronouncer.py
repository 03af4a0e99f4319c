"""Text to words and pronunciations, alike in preparation and with a finished model."""

import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property

import regex

from nnhmm.io.text.lexicon import Dictionary, Lexicon, Pronunciation, phones_of
from nnhmm.language import espeak
from nnhmm.language.cmudict import cmudict, english_share, is_arpabet
from nnhmm.language.guesser import Guesser
from nnhmm.language.learning import learnt_from
from nnhmm.language.noise import spelt_words
from nnhmm.language.phones import PhoneSet
from nnhmm.language.rules import Language
from nnhmm.language.scripts import folded, has_dotless_i, letters, lower
from nnhmm.language.words import Splitter, is_note

Phones = tuple[str, ...]

_HAN = regex.compile(r"\p{Han}")


def language_of(dictionary: Dictionary, language: Language) -> Language:
    """With what a lexicon shows: Turkish letters, or English in the phones of CMUdict."""
    words = spelt_words(dictionary)
    language = replace(
        language, dotless_i=language.dotless_i or has_dotless_i(language.code, words)
    )
    english = (language.code or "en").partition("-")[0] == "en"
    arpabet = language.source == "lexicon" and english and words and is_arpabet(phones_of(words))
    if arpabet and english_share(words) >= 0.5:
        return replace(language, code=language.code or "en", source="cmudict")
    return language


class Pronouncer:
    """Pronounces new words as the source of a dictionary would."""

    def __init__(self, language: Language, dictionary: Dictionary) -> None:
        self._language, self._dictionary = language, dictionary

    def splitter(self, vocabulary: Collection[str]) -> Splitter:
        """CMUdict's 's is the name of a letter, and its possessives are words."""
        code, dotless_i = self._language.code, self._language.dotless_i
        return Splitter(
            vocabulary, code, dotless_i=dotless_i, elision=self._language.source != "cmudict"
        )

    def __call__(self, words: Iterable[str], *, learn: bool = True) -> Lexicon:
        """For those that can be spelt. A dictionary with words keeps them within its phones.

        Without `learn`, none is guessed from the words of the dictionary or of CMUdict.
        """
        words = [word for word in words if not is_note(word)]
        found = self._from_source(words)
        if learn and self._language.source in ("lexicon", "cmudict"):
            found |= self._guessed([word for word in words if word not in found])
        lexicon = {
            word: list(map(Pronunciation, ways)) for word, ways in found.items() if any(ways)
        }
        return self._phones.fitted(lexicon) if lexicon and self._words else lexicon

    def _from_source(self, words: list[str]) -> dict[str, list[Phones]]:
        language = self._language
        if language.source == "letters":
            return {word: [self._spelt(word)] for word in words}
        if language.source == "espeak":
            code = language.code or ""
            return {w: espeak.pronunciations(lower(w, language.dotless_i), code) for w in words}
        if language.source == "cmudict":
            listed = ((word, self._cmudict.get(word.lower())) for word in words)
            return {word: [tuple(way.split()) for way in ways] for word, ways in listed if ways}
        return {}

    def _spelt(self, word: str) -> Phones:
        """Chinese characters are too many to be sounds, so they are read as in Mandarin."""
        units = letters(folded(word, self._language.dotless_i))
        if all(map(str.isdecimal, units)):
            return ()
        ways = (espeak.pronunciations(u, "cmn")[:1] if _HAN.match(u) else [(u,)] for u in units)
        return tuple(phone for way in ways for phones in way for phone in phones)

    def _guessed(self, words: list[str]) -> dict[str, list[Phones]]:
        """Accents and punctuation that the lexicon never has are passed over."""
        words = [word for word in words if any(map(str.isalpha, word))]
        if not words or not (self._words or self._language.source == "cmudict"):
            return {}
        known = self._guesser.letters
        spelt = {
            w: "".join(c for c in self._letters(w) if c in known or c.isalnum()) for w in words
        }
        guesses = self._guesser(set(spelt.values()))
        return {word: [guesses[form]] for word, form in spelt.items() if form in guesses}

    def _letters(self, word: str) -> str:
        return unicodedata.normalize("NFD", folded(word, self._language.dotless_i))

    @cached_property
    def _guesser(self) -> Guesser:
        if self._language.source == "cmudict":
            return learnt_from(
                [(w, tuple(p.split())) for w, ways in self._cmudict.items() for p in ways]
            )
        spelt = ((self._letters(word), entries) for word, entries in self._words.items())
        return learnt_from(
            sorted((word, e.phones) for word, entries in spelt if word for e in entries)
        )

    @cached_property
    def _words(self) -> Lexicon:
        return spelt_words(self._dictionary)

    @cached_property
    def _phones(self) -> PhoneSet:
        return PhoneSet(phones_of(self._words) - set(self._dictionary.silence_phones))

    @cached_property
    def _cmudict(self) -> dict[str, list[str]]:
        stressed = any(phone[-1].isdigit() for phone in self._dictionary.phones)
        return cmudict(stress=True) if stressed else cmudict()
