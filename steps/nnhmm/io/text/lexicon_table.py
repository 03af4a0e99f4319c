"""A lexicon that a spreadsheet has saved, as lines of a word, a tab and the rest."""

import csv
import re
from collections.abc import Iterable
from itertools import dropwhile

Lines = list[tuple[int, str]]

_FIRST_CELL = {
    "\t": re.compile(r'"[^"]*"\t'),  # plain tabs need no reading
    ",": re.compile(r'("[^"]*"|[^\s,]+),'),
    ";": re.compile(r'("[^"]*"|[^\s;]+);'),
}
_COLUMNS = [
    re.compile(names, re.IGNORECASE)
    for names in (
        "words?|headword|spelling|orthography",
        "probability",
        "phones|phonemes|pronunciations?|transcription|ipa",
    )
]
_HEADER_WITHIN = 5  # lines


def mostly(facts: Iterable[object]) -> bool:
    truths = list(map(bool, facts))
    return sum(truths) > len(truths) / 2


def with_tabs(lines: Lines) -> Lines:
    """Without quotes, titles and a header, and in the order of the columns that a header names."""
    for mark, first_cell in _FIRST_CELL.items():
        if mostly(first_cell.match(line) for _, line in lines):
            rows = ((number, next(csv.reader([line], delimiter=mark))) for number, line in lines)
            lines = [(number, "\t".join(cells).rstrip()) for number, cells in rows if any(cells)]
            break
    for place, (_, line) in enumerate(lines[:_HEADER_WITHIN], 1):
        names = line.split("\t" if "\t" in line else None)
        word, weight, phones = (
            [at for at, name in enumerate(names) if column.fullmatch(name.strip())][:1]
            for column in _COLUMNS
        )
        if word and phones:
            return [(n, _picked(row, [*word, *weight, *phones])) for n, row in lines[place:]]
    if mostly("\t" in line for _, line in lines):
        return list(dropwhile(lambda line: _is_title(line[1]), lines))
    return lines


def _picked(row: str, columns: list[int]) -> str:
    cells = row.split("\t")
    return "\t".join(cells[at] for at in columns if at < len(cells)) if cells[1:] else row


def _is_title(line: str) -> bool:
    """One cell, with a word where an entry would have phones."""
    return "\t" not in line and any(len(word) > 3 and word.isalpha() for word in line.split()[1:])
