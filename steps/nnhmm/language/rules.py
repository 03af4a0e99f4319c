"""What a corpus, and every model of it, remembers of its language."""

import re
from dataclasses import dataclass
from typing import Literal

from nnhmm.errors import InputError

Source = Literal["lexicon", "cmudict", "espeak", "letters"]
NAMED_SOURCES: dict[str, Source] = {"letters": "letters", "cmudict": "cmudict"}  # as a `lexicon`


@dataclass(frozen=True)
class Language:
    """With these defaults, all is told from the dictionary."""

    code: str | None = None  # such as de or pt-br
    source: Source = "lexicon"  # of the pronunciation of a word that the dictionary lacks
    dotless_i: bool = False
    noise: str | None = None  # the phone of all that cannot be spelt


def language_code(setting: str | None) -> str | None:
    """pt-br for pt_BR."""
    code = setting and setting.lower().replace("_", "-")
    if code and not re.fullmatch(r"[a-z]{2,4}(-[a-z0-9]+)*", code):
        raise InputError(f"the language is '{setting}', expected its code, such as de or pt-br")
    return code
