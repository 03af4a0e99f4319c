"""The files decode_<set>/answers.N.txt, in which every search leaves its labels.

A line is an utterance, the name of an answer, and its labels. The name's stem is the search, and
its suffix says what the labels are: `.txt` the words, `.choices` the best isolated words in order,
`.frames` a phone for each frame, `.segments` a phone for each time mark.
"""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.text import read_lines

CHOICES = 5
_SUFFIXES = (".txt", ".choices", ".frames", ".segments")

Answers = dict[str, list[str]]  # one utterance's labels, by the name of the answer


def write_answers(path: Path, found: Iterable[tuple[str, Answers]]) -> None:
    lines = (" ".join([utt, name, *own[name]]) for utt, own in found for name in own)
    write_lines(path, lines)


def read_answers(paths: Iterable[Path]) -> dict[str, dict[str, list[str]]]:
    """Labels by name of answer and by utterance."""
    answers: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for path in paths:
        for number, line in read_lines(path):
            if len(fields := line.split()) < 2 or not fields[1].endswith(_SUFFIXES):
                raise InputError(
                    f"{path}, line {number}: expected an utterance and a name such as "
                    "viterbi.txt; give the files that nnhmm recognise wrote"
                )
            answers[fields[1]][fields[0]] = fields[2:]
    return answers
