"""The sentences of a text file: one a line, or prose in paragraphs."""

from collections.abc import Iterator
from pathlib import Path

import regex

from nnhmm.io.text import read_text

_STOP = r"[\p{Sentence_Terminal}…][\p{Pe}\p{Pf}\p{Pi}\"']*"
# No sentence ends in a short capitalised word and a dot, as in Dr., or goes on in lower case.
_BORDER = regex.compile(
    rf"(?<={_STOP})(?<!\b\p{{Lu}}\p{{Ll}}{{0,2}}\.)\s+(?![\s\p{{Ll}}])|(?<=[。！？])"
)
_AT_THE_END = regex.compile(rf"{_STOP}\s*$")
_SAMPLE = 1000  # lines that tell prose from a list
_LINES_A_SENTENCE = 5  # at most, in prose


def read_sentences(path: Path, encoding: str | None = None) -> Iterator[str]:
    """Lines are joined where stops are frequent, but most lines do not end in one."""
    text = read_text(path, encoding=encoding)
    lines = [line for line in text.split("\n") if line.strip()]
    sample = lines[:: len(lines) // _SAMPLE + 1]
    within = sum(bool(_BORDER.search(line.strip()[:-1])) for line in sample)
    stopped = sum(bool(_AT_THE_END.search(line)) for line in sample)
    if 2 * stopped < len(sample) < _LINES_A_SENTENCE * within:
        lines = [" ".join(paragraph.split()) for paragraph in regex.split(r"\n\s*\n", text)]
    return (sentence for line in lines for sentence in _BORDER.split(line) if sentence.strip())
