"""The lines of a lexicon as its makers write them, each as a word, phones and a probability."""

import re
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from nnhmm.errors import InputError
from nnhmm.io.text import read_lines, unformatted
from nnhmm.io.text.ipa import split_ipa
from nnhmm.io.text.lexicon_table import Lines, mostly, with_tabs

# CMUdict has words such as #HASH-MARK, and #0 must reach the check that refuses it.
_COMMENT = re.compile(r"^(;;|//|#(?![0-9A-Z-]+(\(\d+\))?(\s|$))).*|\s(#|;;+|//)\s.*")
_FRACTION = re.compile(r"-?(\d*[.,]\d+|\d+\.)(e[-+]?\d+)?|\d+e[-+]\d+", re.IGNORECASE)
_NUMBERS = re.compile(r"[-+\d.,eE\s]*\d")
_PHONES = re.compile(r"/|\S+ \S")  # how a cell of them starts
_SILENCE = re.compile(r"sil[BE]?|sp", re.IGNORECASE)
_CATEGORY = re.compile(r"%\s*\w+")  # of a Julius .voca file
# HTK's and Julius's: a name, perhaps "@" with a log probability and a reading, [what is output].
_OUTPUT = re.compile(r"(\S+)\s+(?:@(-?\d+\.?\d*)\s+\S+\s+)?\[([^\]]*)\]\s+(?!\[)(.+)")
_ESCAPE = re.compile(rb"""\\([0-3][0-7]{2})|^\\(?=['"])""")
_ENCLOSED = re.compile(r"/([^/]+)/|\[([^\]]+)\]")
_IPA_LETTER = re.compile("[\u0250-\u02e9]")
_SAMPLE = 1000  # lines that tell a form
_NO_SOUNDS = {"ˈ", "ˌ", "‿"}


class Entry(NamedTuple):
    line: int
    word: str
    phones: list[str]
    probability: float = 1.0


def kaldi_entries(path: Path, encoding: str | None) -> list[Entry]:
    """Lines of a word, perhaps a probability, and phones."""
    fields = ((number, line.split()) for number, line in _lines(path, encoding))
    return _weighted([Entry(number, word, rest) for number, (word, *rest) in fields], path)


def published_entries(path: Path, encoding: str | None) -> list[Entry]:
    """Kaldi's form, or that of another toolkit or a spreadsheet, told from the content."""
    lines = [(number, unformatted(line)) for number, line in _lines(path, encoding)]
    lines = [(number, line) for number, line in with_tabs(lines) if line.strip()]
    if lines and _CATEGORY.fullmatch(lines[0][1]):
        lines = [(number, line) for number, line in lines if not _CATEGORY.fullmatch(line)]
    tabbed = mostly("\t" in line for _, line in lines)
    if tabbed:
        _check_columns(lines, path)
    entries = [entry for number, line in lines if (entry := _entry(number, line, tabbed))]
    return _without_pauses(_in_phones(_weighted(entries, path)))


def without_comment(line: str) -> str:
    return _COMMENT.sub("", line).strip() if "#" in line or ";;" in line or "//" in line else line


def _lines(path: Path, encoding: str | None) -> Lines:
    lines = read_lines(path, encoding=encoding)
    return [(number, text) for number, line in lines if (text := without_comment(line))]


def _check_columns(lines: Lines, path: Path) -> None:
    """Among cells that are no numbers, the first is the word and the second has all its phones."""
    rows = [
        (number, [c for c in map(str.strip, line.split("\t")) if c and not _NUMBERS.fullmatch(c)])
        for number, line in lines[:: len(lines) // _SAMPLE + 1]
        if not _OUTPUT.fullmatch(line)
    ]
    for fault, shows in (
        ("a column after its phones", lambda cells: cells[2:] and _PHONES.match(cells[1])),
        ("its phones first", lambda c: c[1:] and _PHONES.match(c[0]) and not _PHONES.match(c[1])),
    ):
        if mostly(shows(cells) for _, cells in rows):
            number = next(number for number, cells in rows if shows(cells))
            raise InputError(
                f"{path}, line {number} has {fault}; "
                "add a first line that names the columns 'word' and 'phones'"
            )


def _entry(number: int, line: str, tabbed: bool) -> Entry | None:
    """None for a line that only marks the ends of a sentence."""
    if "[" in line and (found := _OUTPUT.fullmatch(line)):
        name, log_probability, output, phones = found.groups()
        if all(map(_SILENCE.fullmatch, phones.split())):
            return None
        # Julius names a word by the number of its category, or adds its part of speech.
        word = output if output and (name.isdigit() or name.startswith(f"{output}+")) else name
        return Entry(
            number, _unescaped(word), phones.split(), 10 ** min(float(log_probability or 0), 0)
        )
    head, tab, rest = line.strip().partition("\t")
    if not (tabbed and tab) or (" " in head and _FRACTION.fullmatch(head.split()[-1])):
        head, *more = line.split(maxsplit=1)
        rest = "".join(more)
    if head == "<eps>" and rest and _SILENCE.fullmatch(rest.split()[-1]):
        return None
    return Entry(number, _unescaped(" ".join(head.split())), rest.split())


def _unescaped(word: str) -> str:
    """HTK writes bytes beyond ASCII in octal, and shields an apostrophe at a word's start."""
    if word.startswith("\"'") and word.endswith('"'):
        return word[1:-1]
    if "\\" not in word:
        return word
    raw = _ESCAPE.sub(lambda found: bytes([int(found[1], 8)] if found[1] else []), word.encode())
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _weighted(entries: list[Entry], path: Path) -> list[Entry]:
    """Take the probabilities off the phones, and those of silence that may follow them."""
    entries = [entry for entry in entries if entry.word not in ("<s>", "</s>")]
    if not entries:
        raise InputError(f"{path} has no words; add lines of a word and its phones")
    firsts = {entry.phones[0] for entry in entries if entry.phones}
    fractions = set(filter(_FRACTION.fullmatch, firsts))
    # A bare 1 is a probability in a column of them, or where no digit is a phone.
    digits = any(_has_digit_phone(entry.phones) for entry in entries)
    column = firsts <= {"1", *fractions}
    weights = fractions or path.name.startswith("lexiconp")
    if (column and weights) or (not digits and (fractions or (column and len(entries) > 1))):
        fractions.add("1")

    def weighted(entry: Entry) -> Entry:
        first, *phones = entry.phones or [""]
        fraction_follows = phones and _FRACTION.fullmatch(phones[0])
        if first not in fractions and not (first == "1" and fraction_follows):
            return entry
        if not digits and phones[3:] and all(map(_NUMBERS.fullmatch, phones[:3])):
            del phones[:3]  # the aligner's three, which a spreadsheet saves as whole numbers
        phones = list(dropwhile(_FRACTION.fullmatch, phones))
        return Entry(entry.line, entry.word, phones, float(first.replace(",", ".")))

    return list(map(weighted, entries))


def _has_digit_phone(fields: list[str]) -> bool:
    """Whether a whole number stands where no probability can: last, or after a phone."""
    if not any(map(str.isdecimal, fields)):
        return False
    numbers = [field.isdecimal() or bool(_FRACTION.fullmatch(field)) for field in fields]
    return all(numbers) or any(map(str.isdecimal, fields[numbers.index(False) :]))


def _in_phones(entries: list[Entry]) -> list[Entry]:
    """Cut up IPA that has no spaces. Each variant may stand between slashes or in brackets."""
    enclosed = mostly(entry.phones and entry.phones[0][0] in "/[" for entry in entries)
    if enclosed:
        entries = [
            entry._replace(phones=variant.split())
            for entry in entries
            for text in [" ".join(entry.phones)]
            for variant in [a or b for a, b in _ENCLOSED.findall(text)] or [text]
        ]
    sample = [entry.phones for entry in entries[:: len(entries) // _SAMPLE + 1]]
    long_runs = [any(len(split_ipa(run)) > 2 for run in runs) for runs in sample]
    if enclosed:
        unspaced = mostly(
            long or len(runs) == 1 for long, runs in zip(long_runs, sample, strict=True)
        )
    else:
        unspaced = mostly(long_runs) and bool(_IPA_LETTER.search(str(sample)))
    if not unspaced:
        return entries
    return [
        entry._replace(phones=split_ipa(variant))
        for entry in entries
        for variant in " ".join(entry.phones).split(", ")
    ]


def _without_pauses(entries: list[Entry]) -> list[Entry]:
    """HTK ends every word with a short pause; the optional silence does that here."""
    pauses = mostly(entry.phones[1:] and _SILENCE.fullmatch(entry.phones[-1]) for entry in entries)
    for _, _, phones, _ in entries:
        if pauses and phones[1:] and _SILENCE.fullmatch(phones[-1]):
            phones.pop()
        if not _NO_SOUNDS.isdisjoint(phones):
            phones[:] = [phone for phone in phones if phone not in _NO_SOUNDS] or phones
    return entries
