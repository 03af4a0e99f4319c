"""The files decode_<set>/answers.N.txt, in which every search leaves its labels."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from nnhmm.io.text import read_lines


def read_answers(paths: Iterable[Path]) -> dict[str, dict[str, list[str]]]:
    """Labels by name of answer and by utterance."""
    answers: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for path in paths:
        for _, line in read_lines(path):
            utt, name, *labels = line.split()
            answers[name][utt] = labels
    return answers
