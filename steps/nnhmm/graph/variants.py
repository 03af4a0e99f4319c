"""How often training says each pronunciation of a word, and the probabilities that follow.

They are those of Chen and others (2015). Their probabilities of pauses gained nothing here.
"""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.text import read_lines
from nnhmm.io.text.lexicon import Dictionary, Pronunciation

COUNTS_FILE = "pron_counts.txt"

Counts = Counter[tuple[str, tuple[str, ...]]]  # of a word with its phones


def with_counts(dictionary: Dictionary, counts: Counts) -> Dictionary:
    """Its own probabilities weigh as one sighting. A word's likeliest pronunciation gets 1."""
    lexicon = dict(dictionary.lexicon)
    for word in {word for word, _ in counts} & lexicon.keys():
        seen = {way.phones: counts[word, way.phones] + way.probability for way in lexicon[word]}
        most = max(seen.values())
        lexicon[word] = [Pronunciation(way, float(f"{n / most:.4g}")) for way, n in seen.items()]
    return replace(dictionary, lexicon=lexicon)


def write_counts(model: Path, counts: Counts) -> None:
    lines = (f"{n} {word} {' '.join(phones)}" for (word, phones), n in sorted(counts.items()))
    write_lines(model / COUNTS_FILE, lines)


def read_counts(model: Path) -> Counts:
    """The oldest models have none."""
    counts: Counts = Counter()
    path = model / COUNTS_FILE
    for number, line in read_lines(path) if path.exists() else ():
        if len(fields := line.split()) < 3 or not fields[0].isdecimal():
            raise InputError(f"{path}, line {number}: expected a count, a word and its phones")
        counts[fields[1], tuple(fields[2:])] = int(fields[0])
    return counts
