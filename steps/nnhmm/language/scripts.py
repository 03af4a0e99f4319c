"""What words and pronunciations need to know of the world's writing."""

import unicodedata
from collections.abc import Iterable

import regex

from nnhmm.io.text import composed, unformatted

# A character of a script without spaces, with the marks and small kana that lean on it.
UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}ー\p{Line_Break=Complex_Context}"
CHARACTER = regex.compile(rf"[{UNSPACED}][\p{{M}}ーぁぃぅぇぉゃゅょァィゥェォャュョ]*")

_WIDTHS_AND_LIGATURES = regex.compile("[\ufb00-\ufdff\ufe70-\ufefc\uff00-\uffef]+")
# Russian's, and the marks of a question or an emphasis that Armenian puts inside a word.
_STRESS_MARKS = regex.compile(r"(?<=[аеиоуыэюяієї])\u0301|[՛՜՞]", regex.IGNORECASE)
_GERSHAYIM = regex.compile(r'(?<=\p{Hebrew})["”](?=\p{Hebrew})')  # as keyboards give it
# Letters of Malayalam and Bengali, which older text spells with a joiner.
_JOINED = dict(zip(("ണ്", "ന്", "ര്", "ല്", "ള്", "ക്", "ত্"), "ൺൻർൽൾൿৎ", strict=True))
_WITH_JOINER = regex.compile(f"({'|'.join(_JOINED)})\u200d")
_APOSTROPHES = regex.compile(r"[’‘`´]|(?<=\p{L})ʼ(?=\p{L})")
_HYPHENS = str.maketrans("‐‑", "--")
_DOTLESS_LANGUAGES = ("tr", "az", "crh", "gag")
_DOTLESS_SHARE = 0.05  # of all the i's. Turkish has a third; a few foreign names make no rule


def plain(text: str) -> str:
    """The text without the differences that only typography makes."""
    if text.isascii():
        return text.replace("`", "'")
    text = _WIDTHS_AND_LIGATURES.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = _WITH_JOINER.sub(lambda found: _JOINED[found[1]], unformatted(text))
    text = _GERSHAYIM.sub("״", _STRESS_MARKS.sub("", text)).rstrip("\u200c\u200d")
    return _APOSTROPHES.sub("'", text).translate(_HYPHENS)


def lower(word: str, dotless_i: bool) -> str:
    return composed((word.replace("I", "ı") if dotless_i else word).replace("İ", "i").lower())


def upper(word: str, dotless_i: bool) -> str:
    return composed((word.replace("i", "İ") if dotless_i else word).upper())


def folded(word: str, dotless_i: bool) -> str:
    """What all ways to write a word have in common."""
    if word.isascii() and not dotless_i:
        return plain(word).lower()
    return lower(plain(word), dotless_i).casefold().replace("\u200c", "").replace("\u200d", "")


def without_accents(word: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", word) if not unicodedata.combining(c))


def has_dotless_i(language: str | None, words: Iterable[str]) -> bool:
    """Whether I is the capital of ı, as in Turkish."""
    text = "".join(words)
    share = sum(map(text.count, "ıİ")) / max(sum(map(text.count, "iIıİ")), 1)
    return (language or "").partition("-")[0] in _DOTLESS_LANGUAGES or share > _DOTLESS_SHARE


def letters(word: str) -> list[str]:
    """A folded word's letters, each with its accents. Hangul and katakana become their sounds."""
    word = regex.sub(r"\p{Hangul}", lambda found: unicodedata.normalize("NFD", found[0]), word)
    word = regex.sub("[ァ-ヶ]", lambda found: chr(ord(found[0]) - ord("ァ") + ord("ぁ")), word)
    return regex.findall(r"[\p{L}\p{M}\p{Nd}]\P{Canonical_Combining_Class=0}*", word)
