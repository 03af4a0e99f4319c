"""From a transcript as people write it to the words of a vocabulary."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

import regex

from nnhmm.io.text import composed, unformatted
from nnhmm.language import numbers
from nnhmm.language.scripts import CHARACTER, UNSPACED, folded, lower, plain, upper, without_accents

# Round brackets around a number, or more than four words, hold what is read aloud.
_NOTE = regex.compile(
    r"""( \[[^\[\]\n]{1,200}\] | \{[^{}\n]{1,200}\} | <[^<>\s][^<>\n]{0,200}>
        | [【〔［｛＜⟨〖][^】〕］｝＞⟩〗\n]{1,60}[】〕］｝＞⟩〗]
        | \((?=[^()]*\p{L})\s*(?:[^()\s]++\s*){1,4}\) | （(?=[^（）]*\p{L})[^（）\n]{1,12}）
        | \*++\p{L}[^*\n]{0,60}(?<!\s)\*++(?!\w) | \+\+\w+\+\+ )""",
    regex.VERBOSE,
)
_CHUNK = regex.compile(rf"(?:{_NOTE.pattern}|\S)+", regex.VERBOSE)
_CHUNK_WITH_GROUPS = regex.compile(rf"(?:{_NOTE.pattern}|{numbers.GROUPED}|\S)+", regex.VERBOSE)
_MARKUP = regex.compile(r"</?[sibu]>|<sil>|<eps>", regex.IGNORECASE)
_RUN = regex.compile(rf"((?:{CHARACTER.pattern})+)")
_LETTER = rf"(?:(?![{UNSPACED}])[\p{{L}}\p{{M}}\u200c\u200d])"
_SPOKEN_SIGNS = r"%&@#+=°\p{Sc}"
_EDGES = [
    regex.compile(rf"^[\p{{P}}--[{kept}]]+|[\p{{P}}--[{kept}]]+$", regex.VERSION1)
    for kept in ("%&@#'", "%&@#")
]
# Words whose apostrophe, though at their edge, is no quotation mark and changes their sound.
_WITH_APOSTROPHE = {"af": "'n", "nl": "'[nt]", "uz": r"\p{L}[\p{L}']*[og]'"}
_MARKS = regex.compile(r"(?<closing>[\p{Term}\p{Pe}\p{Pf}…]*)(?<opening>[\p{Ps}\p{Pi}¿¡]*)")
_DIGIT = regex.compile(r"\d")
_LONGEST_WORD = 12  # in the characters of a script without spaces


class Token(NamedTuple):
    text: str  # as it was written
    words: tuple[str, ...]  # none for punctuation, several for a number or l'eau

    @property
    def is_number(self) -> bool:
        """Whether its digits have become words."""
        return bool(_DIGIT.search(self.text)) and not _DIGIT.search("".join(self.words))


def is_note(word: str) -> bool:
    """Whether it tells of a sound, as [laughs] does."""
    return not word[0].isalpha() and bool(_NOTE.fullmatch(word))


def spoken(tokens: Iterable[Token]) -> list[Token]:
    """Those with words. Marks that stood apart, as in French and Chinese, join their neighbour."""
    kept, opening = list[Token](), ""
    for text, words in tokens:
        if words:
            kept.append(Token(opening + text, words))
            opening = ""
        elif marks := _MARKS.fullmatch(text):
            kept[-1:] = [Token(last.text + marks["closing"], last.words) for last in kept[-1:]]
            opening += marks["opening"]
    return kept


class Splitter:
    """Words get the vocabulary's spelling where it has them, and else its letter case.

    `elision` is for vocabularies whose l' and 's are said as they are next to a word.
    """

    def __init__(
        self,
        vocabulary: Collection[str],
        language: str | None = None,
        *,
        dotless_i: bool = False,
        elision: bool = True,
    ) -> None:
        self._vocabulary, self._language = vocabulary, language
        self._dotless_i, self._elision = dotless_i, elision
        self._tokens = cache(lambda chunk: tuple(self._split(chunk)))

    def __call__(self, text: str) -> list[Token]:
        chunks = (_CHUNK_WITH_GROUPS if self._groups else _CHUNK).finditer(composed(text))
        return [token for chunk in chunks for token in self._tokens(chunk[0])]

    def words(self, text: str) -> tuple[str, ...]:
        return tuple(word for token in self(text) for word in token.words)

    def find(self, form: str) -> str | None:
        """The vocabulary's word. Of several that differ in case alone, the one in lower case."""
        if form in self._vocabulary:
            return form
        key, wanted = folded(form, self._dotless_i), lower(plain(form), self._dotless_i)
        if alike := self._by_folded.get(key):
            return max(alike, key=lambda word: (lower(word, self._dotless_i) == wanted, word))
        return None

    def spelling(self, form: str) -> str:
        """That of the vocabulary, or the one that it would have."""
        return self.find(form) or self._new(form)

    def _split(self, chunk: str) -> Iterator[Token]:
        pieces = _NOTE.split(chunk)
        if len(pieces) > 1 and (word := self.find(chunk)):
            yield Token(chunk, (word,))
            return
        for place, piece in enumerate(pieces):
            if place % 2:
                yield Token(piece, () if _MARKUP.fullmatch(piece) else (self.spelling(piece),))
            elif word := self.find_whole(piece):
                yield Token(piece, (word,))
            elif not _RUN.search(piece):
                yield from [Token(piece, self._spaced(piece))] if piece else []
            else:
                yield from self._unspaced(unformatted(piece))

    def find_whole(self, text: str) -> str | None:
        """With all its punctuation, with an apostrophe at its edge, or with none."""
        if text in self._vocabulary:
            return text
        forms = (plain(text), *(edges.sub("", plain(text)) for edges in _EDGES))
        return next(filter(None, map(self.find, forms)), None) or self._accented(forms[-1])

    def _accented(self, form: str) -> str | None:
        """Greek and French leave the accents off capitals."""
        if form.isupper() or form[:1].isupper():
            for word in self._by_unaccented.get(without_accents(folded(form, self._dotless_i)), ()):
                capitals = len(form) if form.isupper() else 1
                if (
                    without_accents(upper(word[:capitals], self._dotless_i)) + word[capitals:]
                    == form
                ):
                    return word
        return None

    def _unspaced(self, text: str) -> Iterator[Token]:
        for place, run in enumerate(_RUN.split(text)):
            if place % 2:
                words = self._fewest_words(CHARACTER.findall(plain(run)))
                yield from (Token(word, (self.spelling(word),)) for word in words)
            elif run:
                yield Token(run, self._spaced(run))

    def _fewest_words(self, characters: list[str]) -> list[str]:
        """A character that no word covers is a word of its own, and counts double."""
        best = [(0, 0)]  # the cost up to each place, and where the last word starts
        for end in range(1, len(characters) + 1):
            starts = range(max(end - _LONGEST_WORD, 0), end)
            known = (s for s in starts if "".join(characters[s:end]) in self._vocabulary)
            best.append(min([(best[-1][0] + 2, end - 1), *((best[s][0] + 1, s) for s in known)]))
        words, end = [], len(characters)
        while end:
            words.append("".join(characters[best[end][1] : end]))
            end = best[end][1]
        return words[::-1]

    def _spaced(self, text: str) -> tuple[str, ...]:
        """Dashes and commas come first, for the parts between them may be words such as a.m."""
        if self._groups:
            text = regex.sub(numbers.GROUPED, lambda found: regex.sub(r"\D", ".", found[0]), text)
        parts = regex.split(r"[-–—]|(?<!\d),|,(?!\d)", plain(text))
        return tuple(word for part in parts for word in self._part(part))

    def _part(self, part: str) -> Iterator[str]:
        if word := self.find_whole(part):
            yield word
            return
        for found in self._pieces.finditer(part):
            if word := self.find_whole(found[0]):
                yield word
            elif found["number"] and (said := numbers.in_words(found[0], self._language or "")):
                yield from self.words(said.replace("\u200b", " "))
            else:  # Kaldi's files take # for the start of a comment
                yield from self._elided("[#]" if found[0] == "#" else found[0])

    def _elided(self, word: str) -> list[str]:
        """l' comes off any word, and 's off one that is known."""
        head, _, tail = word.partition("'")
        if self._elision and tail:
            if article := self.find(f"{head}'"):
                return [article, *self._part(tail)]
            stem, _, ending = word.rpartition("'")
            if (known := self.find(stem)) and (clitic := self.find(f"'{ending}")):
                return [known, clitic]
        return [self._new(word)]

    def _new(self, form: str) -> str:
        words = regex.findall(r"\S+", regex.sub(r"^(\W)\s+|\s+(\W)$", r"\1\2", plain(form)))
        return (upper if self._capitals else lower)("_".join(words), self._dotless_i)

    @cached_property
    def _groups(self) -> bool:
        return numbers.groups_digits(self._language)

    @cached_property
    def _pieces(self) -> regex.Pattern[str]:
        """Numbers, words and signs. Digits are letters where they mark tones or cannot be read."""
        apart = self._language and not regex.match("zh|cmn|yue", self._language)
        letter = _LETTER if apart else rf"(?:{_LETTER}|\d)"
        endings = "|".join(numbers.ordinal_endings(self._language))
        number = rf"(?>{numbers.NUMBER})(?:(?:{endings})(?!{_LETTER})){'?' if apart else ''}"
        word = rf"{letter}+(?:['·׳״]{letter}+)*"
        if own := _WITH_APOSTROPHE.get((self._language or "").partition("-")[0]):
            word = rf"{own}(?!\w)|{word}"
        return regex.compile(rf"(?<number>{number})|{word}|[{_SPOKEN_SIGNS}]", regex.IGNORECASE)

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        index = defaultdict(list)
        for word in self._vocabulary:
            index[folded(word, self._dotless_i)].append(word)
        return index

    @cached_property
    def _by_unaccented(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = defaultdict(list)
        for key in sorted(key for key in self._by_folded if not key.isascii()):
            index[without_accents(key)] += sorted(self._by_folded[key])
        return index

    @cached_property
    def _capitals(self) -> bool:
        return sum(map(str.isupper, self._vocabulary)) > len(self._vocabulary) / 2
