"""Transcriptions in the International Phonetic Alphabet, cut into phones."""

import re
import unicodedata

VOWELS = "aeiouyæøœɐɑɒɔɘəɚɛɜɝɞɤɨɪɯɵɶɿʅʉʊʌʏᵻᵿ"

_TIES = "\u0361\u035c"
_PREFIXES = "ᵐᶬⁿᶮᵑ"  # a nasal before a consonant
_AS_TYPED = str.maketrans("g:", "ɡː")
_TONES = re.compile("[˥-˩][˥-˩ˀ]*")
_STRESS = "ˈˌ"


def split_ipa(text: str) -> list[str]:
    """Letters with their diacritics, and a tone on its syllable's vowel. Stress and breaks go."""
    phones: list[str] = []
    for symbol in re.findall(rf"{_TONES.pattern}|.", text.translate(_AS_TYPED)):
        kind = unicodedata.category(symbol[0])
        if _TONES.match(symbol) and phones:
            phones[_nucleus(phones)] += symbol
        elif kind in ("Ll", "Lu", "Lo") or symbol in _PREFIXES:
            tied = phones and phones[-1][-1] in _TIES + _PREFIXES
            phones.append(phones.pop() + symbol if tied else symbol)
        elif phones and symbol not in _STRESS and (kind in ("Lm", "Mn") or symbol == "˞"):
            phones[-1] += symbol
    return phones


def _nucleus(phones: list[str]) -> int:
    """The last vowel since the last tone, or else the last phone."""
    for place in reversed(range(len(phones))):
        if _TONES.search(phones[place]):
            break
        if unicodedata.normalize("NFD", phones[place])[0] in VOWELS:
            return place
    return -1
