"""data/<corpus>/guesses.txt, which we write and the user corrects.

A hidden copy of our own lines tells them from the user's. Without it, all are the user's.
"""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.text import read_lines
from nnhmm.io.text.lexicon import Lexicon, as_lexicon
from nnhmm.io.text.lexicon_forms import Entry, without_comment

GUESSES_FILE = "guesses.txt"
_OUR_COPY = ".guesses-as-written"
_HEADING = "# Guessed pronunciations, commonest first. Correct them here: what you change is kept."


class Corrections:
    """All lines of each word that the user has changed or added, and the user's comments."""

    def __init__(self, folder: Path, encoding: str | None = None) -> None:
        self.path = folder / GUESSES_FILE
        now, ours = (_by_word(folder / name, encoding) for name in (GUESSES_FILE, _OUR_COPY))
        self._lines = sorted(
            line
            for word, lines in now.items()
            if _fields(lines) != _fields(ours[word])
            for line in lines
        )
        fields = ((number, without_comment(line).split()) for number, line in self._lines)
        self.entries = [Entry(number, found[0], found[1:]) for number, found in fields if found]

    def lexicon(self) -> Lexicon:
        return as_lexicon(self.entries, self.path)

    def check(self, phones: Collection[str]) -> None:
        for entry in self.entries:
            if strays := [phone for phone in entry.phones if phone not in phones]:
                raise InputError(
                    f"{self.path}, line {entry.line}: '{entry.word}' has the phone '{strays[0]}'; "
                    f"delete the line, or choose from: {' '.join(sorted(phones))}"
                )

    def write_with(self, guesses: Lexicon) -> None:
        """The user's lines come first. A corpus that has never had a guess gets no file."""
        if not guesses and not self.path.exists():
            return
        theirs = {entry.word for entry in self.entries}
        ours = [
            f"{word}\t{' '.join(entry.phones)}"
            for word, entries in guesses.items()
            if word not in theirs
            for entry in entries
        ]
        write_lines(self.path.with_name(_OUR_COPY), [_HEADING, *ours])
        write_lines(self.path, [*(line for _, line in self._lines), _HEADING, *ours])


def _by_word(path: Path, encoding: str | None) -> dict[str, list[tuple[int, str]]]:
    """A comment counts as a word of its own."""
    lines = defaultdict(list)
    for number, line in read_lines(path, encoding=encoding) if path.exists() else ():
        fields = line.split()
        lines[fields[0] if without_comment(line) else " ".join(fields)].append((number, line))
    return lines


def _fields(lines: list[tuple[int, str]]) -> list[list[str]]:
    return sorted(line.split() for _, line in lines)
