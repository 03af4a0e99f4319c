"""The dictionary inside one of Kaldi's lang or graph directories."""

import re
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.text import read_lines
from nnhmm.io.text.lexicon import Dictionary, Lexicon, Pronunciation, phones_of
from nnhmm.io.text.symbols import read_symbols

ALIGN_LEXICON = "phones/align_lexicon.int"


def without_position(phone: str) -> str:
    """AH for AH_B, AH_I, AH_E and AH_S, which tell where in its word a phone stands."""
    return re.sub(r"(?<=.)_[BIES]$", "", phone)


def read_lang_dir(path: Path, *, encoding: str | None = None) -> Dictionary:
    """The words and their phones, without word positions. Probabilities are only in L.fst."""
    if not (source := path / ALIGN_LEXICON).is_file():
        raise InputError(f"{path} has no {ALIGN_LEXICON}; name the dict directory it was made from")
    words = read_symbols(path / "words.txt", encoding=encoding)
    phones = read_symbols(path / "phones.txt", encoding=encoding)
    if (path / "phones/word_boundary.int").exists():
        phones = {number: without_position(phone) for number, phone in phones.items()}
    lexicon: Lexicon = {}
    pause = None
    for number, line in read_lines(source):
        try:
            word, _, first, *rest = map(int, line.split())
            entry = Pronunciation(tuple(phones[phone] for phone in (first, *rest)))
            if word:
                lexicon.setdefault(words[word], []).append(entry)
            else:
                pause = phones[first]
        except (KeyError, ValueError):
            raise InputError(
                f"{source}, line {number}: expected a word's id in words.txt, twice, and then ids "
                "in phones.txt; make the directory again"
            ) from None
    listed = path / "phones/silence.csl"
    ids = re.findall(r"\d+", listed.read_text(errors="replace")) if listed.exists() else []
    silences = tuple(dict.fromkeys(filter(None, [pause, *(phones.get(int(i)) for i in ids)])))
    return Dictionary(lexicon, tuple(sorted({*phones_of(lexicon), *silences})), silences, pause)
