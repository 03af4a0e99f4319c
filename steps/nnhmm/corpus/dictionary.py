"""A lexicon with its phones and silences."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from nnhmm.io.kaldi.lang import read_lang_dir
from nnhmm.io.text.lexicon import (
    Dictionary,
    Lexicon,
    Pronunciation,
    phones_of,
    read_dict_dir,
    read_kaldi_lexicon,
    read_lexicon,
)

SILENCE = "SIL"


def word_dictionary(lexicon: Lexicon) -> Dictionary:
    """The lexicon with an optional silence."""
    return _with_silence(Dictionary(lexicon, tuple(sorted(phones_of(lexicon))), (), None))


def _with_silence(dictionary: Dictionary) -> Dictionary:
    """With an optional silence: its own, a phone that is named like one, or a new phone."""
    alike = (phone for phone in dictionary.phones if phone.upper() == SILENCE)
    silence = dictionary.optional_silence or next(alike, SILENCE)
    return Dictionary(
        dictionary.lexicon,
        tuple(sorted({*dictionary.phones, silence})),
        tuple(dict.fromkeys((*dictionary.silence_phones, silence))),
        silence,
    )


def phone_dictionary(phones: Iterable[str], silences: Iterable[str]) -> Dictionary:
    """The dictionary of phone recognition, in which each phone is a word."""
    names = tuple(sorted(set(phones)))
    lexicon = {phone: [Pronunciation((phone,))] for phone in names}
    return Dictionary(lexicon, names, tuple(sorted(set(silences) & set(names))), None)


def read_dictionary(path: Path, encoding: str | None) -> Dictionary:
    """A Kaldi lang or dict directory, a lexicon inside the latter, or a lexicon on its own."""
    if (path / "phones").is_dir() and (path / "words.txt").is_file():
        return _with_silence(read_lang_dir(path, encoding=encoding))
    if path.is_dir():
        return _with_silence(read_dict_dir(path, encoding=encoding))
    beside = {other.name for other in path.parent.glob("*.txt")}
    if "optional_silence.txt" not in beside or not beside & {"lexicon.txt", "lexiconp.txt"}:
        return word_dictionary(read_lexicon(path, encoding=encoding))
    dictionary = read_dictionary(path.parent, encoding)
    lexicon = read_kaldi_lexicon(path, encoding=encoding)
    phones = tuple(sorted({*dictionary.phones, *phones_of(lexicon)}))
    return replace(dictionary, lexicon=lexicon, phones=phones)


def restrict(dictionary: Dictionary, words: set[str]) -> Dictionary:
    """Only these words, and only the phones that they and silence need."""
    lexicon = {word: entries for word, entries in dictionary.lexicon.items() if word in words}
    phones = tuple(sorted({*phones_of(lexicon), *dictionary.silence_phones}))
    return replace(dictionary, lexicon=lexicon, phones=phones)
