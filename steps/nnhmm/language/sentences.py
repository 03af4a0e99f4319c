"""The sentences of a text file: one a line, or prose in paragraphs."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import regex

from nnhmm.io.text import read_text

_STOP = r"[\p{Sentence_Terminal}…][\p{Pe}\p{Pf}\p{Pi}\"']*"
# No sentence ends in a short capitalised word and a dot, as in Dr., or goes on in lower case.
_BORDER = regex.compile(
    rf"(?<={_STOP})(?<!\b\p{{Lu}}\p{{Ll}}{{0,2}}\.)\s+(?![\s\p{{Ll}}])|(?<=[。！？])"
)
_SAMPLE = 1000  # lines that tell prose from a list
_LINES_A_SENTENCE = 5  # at most, in prose
_FULL = 0.75  # of the width of the page


def read_sentences(path: Path, encoding: str | None = None) -> Iterator[str]:
    text = read_text(path, encoding=encoding)
    lines = [line for line in map(str.strip, text.split("\n")) if line]
    if _is_wrapped(lines[:: len(lines) // _SAMPLE + 1]):
        lines = [" ".join(paragraph.split()) for paragraph in regex.split(r"\n\s*\n", text)]
    return (sentence for line in lines for sentence in _BORDER.split(line) if sentence.strip())


def _is_wrapped(lines: list[str]) -> bool:
    """Whether stops are frequent, but most lines end elsewhere, because they are full."""
    stops = sum(bool(regex.search(_STOP, line)) for line in lines)
    broken = [len(line) for line in lines if not regex.search(rf"{_STOP}$", line)]
    if not 2 * len(broken) > len(lines) < _LINES_A_SENTENCE * stops:
        return False
    return median(broken) >= _FULL * sorted(map(len, lines))[len(lines) * 9 // 10]
