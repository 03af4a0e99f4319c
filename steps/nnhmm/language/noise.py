"""Spoken noise: the phone of notes such as [laughs], and of all else that cannot be spelt."""

from collections.abc import Iterable
from dataclasses import replace

from nnhmm.io.text.lexicon import Dictionary, Lexicon, phones_of
from nnhmm.language.words import is_note

NOISE = "SPN"


def spelt_words(dictionary: Dictionary) -> Lexicon:
    """The lexicon without its notes, and without its words for silence and noise."""
    wordless = {*dictionary.silence_phones, *filter(_is_named_noise, dictionary.phones)}
    return {
        word: ways
        for word, ways in dictionary.lexicon.items()
        if not wordless.issuperset(ways[0].phones) and not is_note(word)
    }


def noise_phone(dictionary: Dictionary) -> str:
    """One that is named as in Kaldi or Sphinx, or that the unknown word has, or else a new one."""
    unknown = (
        way.phones[0]
        for word in ("<unk>", "<UNK>", "<SPOKEN_NOISE>")
        for way in dictionary.lexicon.get(word, ())
        if way.phones[0] in set(dictionary.silence_phones) - {dictionary.optional_silence}
    )
    return next(filter(_is_named_noise, dictionary.phones), None) or next(unknown, NOISE)


def unscored(dictionary: Dictionary, spoken: Iterable[str]) -> list[str]:
    """The notes, but for any that the lexicon spells with the phones of speech."""
    lexicon = dictionary.lexicon
    notes = sorted(filter(is_note, {*lexicon, *spoken}))
    speech = phones_of(spelt_words(dictionary)) if notes else set()
    return [note for note in notes if speech.isdisjoint(phones_of({note: lexicon.get(note, [])}))]


def without_noise(dictionary: Dictionary, noise: str | None) -> Dictionary:
    """For a grammar. The phone fits any speech, so its words would be heard everywhere."""
    lexicon = {
        word: ways
        for word, ways in dictionary.lexicon.items()
        if any(way.phones != (noise,) for way in ways)
    }
    return replace(dictionary, lexicon=lexicon)


def _is_named_noise(phone: str) -> bool:
    return phone.strip("+").upper() == NOISE
