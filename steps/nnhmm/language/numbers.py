"""Digits as the words that are said for them, by the rules of Unicode's CLDR."""

import re
from functools import cache

from unicode_rbnf import FormatPurpose, RbnfEngine
from unicode_rbnf.engine import RbnfError

NUMBER = r"\d+(?:[.,]\d+)*"
GROUPED = r"(?<![\w.,])[1-9]\d{0,2}(?:[ \xa0\u2009\u202f'’]\d{3}){1,3}(?!\d)"  # 10 000, or 10'000

_ALIASES = {"cmn": "zh", "nb": "no"}
_DECIMAL_POINT = {
    *("am", "cy", "en", "fil", "ga", "he", "hi", "ja", "ko", "ms", "mt", "my", "ne", "sw", "ta"),
    *("th", "yue", "zh", "zu"),
}
_YEARS_IN_HUNDREDS = {"de", "en"}
_ORDINAL_ENDINGS = {"en": ("st", "nd", "rd", "th"), "fr": ("er", "e", "ème")}
_MAX_DIGITS = 9  # without separators; more are read one by one, as those of a telephone are


def ordinal_endings(language: str | None) -> tuple[str, ...]:
    return _ORDINAL_ENDINGS.get((language or "").partition("-")[0], ())


def groups_digits(language: str | None) -> bool:
    """Whether a GROUPED number is one, as it is where decimals follow a comma."""
    engine = _engine(language) if language else None
    return engine is not None and engine.language.partition("_")[0] not in _DECIMAL_POINT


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
    grouped = r"\d{1,3}(?:,\d\d){0,2}" if comma == "," else r"\d{1,3}"  # India's 1,00,000
    grouped += rf"(?:\{comma}\d\d\d){{1,3}}"
    if parts := re.fullmatch(rf"(?:({grouped})|(\d+))(?:\{point}(\d+))?", number):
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
    """The word between 2 and 5 in 2.5. Often only the rules of one gender or case have it."""
    try:
        twos, fives, both = (engine.format_number(n).text_by_ruleset for n in (2, 5, "2.5"))
    except RbnfError:
        return ""
    patterns = {
        name: rf"{re.escape(twos[name])}\s*(\w+)\s*{re.escape(fives[name])}"
        for name in sorted(both.keys() & twos.keys() & fives.keys(), key=lambda n: (len(n), n))
    }
    found = (re.fullmatch(pattern, both[name]) for name, pattern in patterns.items())
    return next((match[1] for match in found if match), "")
