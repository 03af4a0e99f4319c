"""Saying a word with the phones that there are."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cache

from nnhmm.io.text.lexicon import Lexicon, Pronunciation, phones_of

# Phones that may stand for each other, neighbours best. Capitals are ARPAbet, the rest is IPA and
# serves Latin letters too.
_ALIKE = [
    row.lower().split()
    for row in (
        "j i ɪ ᵻ e ɛ æ a ɐ ɑ ɒ ʌ ɔ o ʊ u w ɥ y ʏ ø œ ɜ ɚ ə ɘ ɵ ɨ ʉ ɯ ɤ",
        *("p b β v ʋ w", "ɸ f θ s z ð d", "ʈ t d ɖ", "x k q c ɟ ɡ g ɣ", "x χ h ɦ ħ"),
        *("ɕ ʂ ʃ ʒ ʐ ʑ", "ɱ m n ŋ ɴ", "ɲ n ɳ", "ɻ ɹ r ɾ ɽ ʀ ʁ", "ɬ ɫ l ɭ ʎ", "ʝ j", "y i"),
        *("IY IH IX", "EY EH AE", "AW AA AO OW OY", "UH UW", "AX AH", "AXR ER R", "AY AA"),
        *("ZH SH CH JH", "TH DH"),
    )
]
_RARE_COUNT, _RARE_SHARE = 5, 0.001  # a rare phone is below both; in a tiny corpus none is


class PhoneSet:
    """Replaces each phone that it lacks by the nearest that it has."""

    def __init__(self, phones: Iterable[str]) -> None:
        self._phones = set(phones)
        self._by_base: dict[str, list[str]] = {}
        for phone in sorted(self._phones):
            self._by_base.setdefault(_base(phone), []).append(phone)
        self.nearest = cache(self._nearest)

    def fitted(self, lexicon: Lexicon) -> Lexicon:
        """A phone with no substitute is left out, and so is a word that would lose a third."""
        fitted: Lexicon = {}
        for word, ways in lexicon.items():
            for parts in ([self.nearest(phone) for phone in way.phones] for way in ways):
                way = Pronunciation(sum(parts, ()))
                if parts.count(()) < len(parts) / 3 and way not in fitted.setdefault(word, []):
                    fitted[word].append(way)
        return fitted

    def _nearest(self, phone: str) -> tuple[str, ...]:
        """One with other diacritics, else one that sounds alike, else the parts of a diphthong."""
        if phone in self._phones:
            return (phone,)
        base = _base(phone)
        alike = sorted(
            (abs(place - row.index(base)), other)
            for row in _ALIKE
            if base in row
            for place, other in enumerate(row)
        )
        for candidate in (base, *(other for _, other in alike)):
            if same := self._by_base.get(candidate):
                return (max(same, key=lambda p: (len({*p} & {*phone}), -len(p))),)
        if len(base) > 1 and not phone.isupper():
            return tuple(part for letter in base for part in self.nearest(letter))
        return ()


def without_rare_phones(
    lexicon: Lexicon, trained: Counter[str]
) -> tuple[Lexicon, dict[str, tuple[str, ...]]]:
    """The lexicon in the phones that these words can train, and what became of the others."""
    counts: Counter[str] = Counter()
    for word in trained.keys() & lexicon.keys():
        for phone, times in Counter(p for way in lexicon[word] for p in way.phones).items():
            counts[phone] += times * trained[word]
    least = min(_RARE_COUNT, _RARE_SHARE * counts.total())
    common = PhoneSet(phone for phone, count in counts.items() if count >= least)
    kept = {phone for phone in counts if counts[phone] >= least or not common.nearest(phone)}
    phones = PhoneSet(kept)
    return phones.fitted(lexicon), {p: phones.nearest(p) for p in sorted(phones_of(lexicon) - kept)}


def _base(phone: str) -> str:
    """Its letters, without case, diacritics, length, stress or tone."""
    parts = unicodedata.normalize("NFD", phone.lower())
    return "".join(c for c in parts if unicodedata.category(c) in ("Ll", "Lo")) or phone
