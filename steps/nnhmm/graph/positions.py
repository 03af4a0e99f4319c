"""Phones that know their place in the word, by Kaldi's suffixes _B, _I, _E and _S (single).

They tell EIGHTY from A T, whose phones are the same. Only a frequent place gets a phone of its
own. The plain phone serves all others, so every word can still be spelt.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from nnhmm.io.kaldi.lang import without_position
from nnhmm.io.text.lexicon import Dictionary


def with_positions(phones: Sequence[str]) -> list[str]:
    """The phones of one word, each with its suffix."""
    suffixes = "S" if len(phones) == 1 else "B" + "I" * (len(phones) - 2) + "E"
    return [f"{phone}_{suffix}" for phone, suffix in zip(phones, suffixes, strict=False)]


def plain_phones(phones: Iterable[str], dictionary: Dictionary) -> list[str]:
    """A model's phones as the dictionary writes them."""
    own = set(dictionary.phones)
    return [phone if phone in own else without_position(phone) for phone in phones]


def frequent_positions(dictionary: Dictionary, words: Iterable[str], at_least: int) -> list[str]:
    """Those that a text has so often, but for each phone's commonest: that trains the plain one."""
    counts: Counter[str] = Counter()
    for word, count in Counter(words).items():
        for pronunciation in dictionary.lexicon.get(word, ())[:1]:
            for phone in with_positions(pronunciation.phones):
                counts[phone] += count
    ranked = sorted(counts, key=lambda phone: (counts[phone], phone))
    commonest = {without_position(phone): phone for phone in ranked}
    return sorted(
        phone
        for phone in counts.keys() - commonest.values() - set(dictionary.phones)
        if counts[phone] >= at_least and without_position(phone) not in dictionary.silence_phones
    )
