"""Digits as the words that are said for them, by the rules of Unicode's CLDR."""

import re
from functools import cache

from unicode_rbnf import FormatPurpose, RbnfEngine
from unicode_rbnf.engine import RbnfError

NUMBER = r"\d+(?:[.,]\d+)*"

_ALIASES = {"cmn": "zh"}
_DECIMAL_POINT = {"en", "he", "hi", "ja", "ko", "ms", "sw", "ta", "th", "yue", "zh"}
_YEARS_IN_HUNDREDS = {"de", "en"}
_ORDINAL_ENDINGS = {"en": ("st", "nd", "rd", "th"), "fr": ("er", "e", "ème")}
_MAX_DIGITS = 9  # without separators; more are read one by one, as those of a telephone are


def ordinal_endings(language: str | None) -> tuple[str, ...]:
    return _ORDINAL_ENDINGS.get((language or "").partition("-")[0], ())


def in_words(number: str, language: str) -> str | None:
    """A NUMBER, perhaps with an ordinal's ending. None if the language has no rules."""
    if (engine := _engine(language)) is None:
        return None
    family = engine.language.partition("_")[0]

    def say(value: str, purpose: FormatPurpose = FormatPurpose.CARDINAL) -> str:
        return engine.format_number(int(value), purpose).text

    def whole(digits: str) -> str:
        if len(digits) > 1 and (int(digits[0]) == 0 or len(digits) > _MAX_DIGITS):
            return " ".join(map(say, digits))
        year = family in _YEARS_IN_HUNDREDS and 1100 <= int(digits) < 2000
        return say(digits, FormatPurpose.YEAR if year else FormatPurpose.CARDINAL)

    if ordinal := re.fullmatch(rf"(\d{{1,{_MAX_DIGITS}}})\D+", number):
        return say(ordinal[1], FormatPurpose.ORDINAL)
    comma, point = ",." if family in _DECIMAL_POINT else ".,"
    if parts := re.fullmatch(
        rf"(?:(\d{{1,3}}(?:\{comma}\d\d\d){{1,3}})|(\d+))(?:\{point}(\d+))?", number
    ):
        said = say(parts[1].replace(comma, "")) if parts[1] else whole(parts[2])
        return " ".join([said, _point(engine), *map(say, parts[3])]) if parts[3] else said
    return " ".join(map(whole, re.findall(r"\d+", number)))


@cache
def _engine(language: str) -> RbnfEngine | None:
    """Of the region if it has rules of its own, as Switzerland has for seventy."""
    names = {name.lower().replace("_", "-"): name for name in RbnfEngine.get_supported_languages()}
    family = language.partition("-")[0]
    name = names.get(language) or names.get(_ALIASES.get(family, family))
    return RbnfEngine.for_language(name) if name else None


def _point(engine: RbnfEngine) -> str:
    """The word between 2 and 5 in 2.5, where the language says nothing else."""
    try:
        two, five, both = (engine.format_number(value).text for value in (2, 5, "2.5"))
    except RbnfError:
        return ""
    found = re.fullmatch(rf"{re.escape(two)}\s*(\w+)\s*{re.escape(five)}", both)
    return found[1] if found else ""
