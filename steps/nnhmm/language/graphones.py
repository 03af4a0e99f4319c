"""Which of a word's phones each of its letters stands for. Such a pair is a graphone."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Doubles

Entry = tuple[str, tuple[str, ...]]  # letters and phones

_ITERATIONS = 8
_SAMPLE = 400  # words for each letter of the alphabet, from which EM learns
_MAX_PHONES = 6  # of one letter, even in a script that writes syllables
_MAX_LETTERS = 40  # of a word, to keep its probabilities within floating point
_TABLE = 4_194_301  # a prime; only scripts of thousands of letters have pairs that share a place
_FLOOR = 1e-7


class Aligned(NamedTuple):
    graphones: list[Entry]  # sorted; the first, with no letter, stands between words
    text: np.ndarray  # all words as graphones, with a 0 before and after each


class _Group(NamedTuple):
    """Words of one shape."""

    rows: np.ndarray  # (letters, words): where each letter's row starts in the table of pairs
    chunks: np.ndarray  # (size, phones + 1, words): the id of the `size` phones that end there

    def pairs(self, letter: int) -> np.ndarray:
        return (self.rows[letter] + self.chunks) % _TABLE

    def every(self, step: int) -> "_Group":
        return _Group(self.rows[:, ::step], self.chunks[:, :, ::step])


def align(entries: Sequence[Entry]) -> Aligned:
    """Learn the pairs by EM, and take each word's best split. Abbreviations have none, and go."""
    ratios = [len(phones) / len(letters) for letters, phones in entries]
    most = int(np.clip(np.ceil(np.percentile(ratios, 99)), 2, _MAX_PHONES))
    entries = [e for e, r in zip(entries, ratios, strict=True) if r <= most]
    entries = [entry for entry in entries if len(entry[0]) <= _MAX_LETTERS]
    if not entries:
        return Aligned([("", ())], np.zeros(2, np.int32))
    alphabet, chunks, groups = _numbered(entries, most)

    step = max(len(entries) // (_SAMPLE * len(alphabet)), 1)
    sample = [group.every(step) for group in groups]
    by_size = np.array([1.0 if len(chunk) == 1 else 0.1 for chunk in chunks])
    table = by_size[np.arange(min(len(alphabet) * len(chunks), _TABLE)) % len(chunks)]
    for _ in range(_ITERATIONS):
        counts = np.zeros(len(table))
        for group in sample:
            _count(group, table, counts)
        table = counts / max(counts.sum(), 1) + _FLOOR / len(table)

    words = [np.pad(_best_split(g, table) + g.rows + 1, ((0, 1), (0, 0))).T.ravel() for g in groups]
    pairs, text = np.unique(np.concatenate([[0], *words]), return_inverse=True)
    found = (divmod(pair - 1, len(chunks)) for pair in pairs[1:].tolist())
    return Aligned([("", ()), *((alphabet[a], chunks[b]) for a, b in found)], text.astype(np.int32))


def _numbered(
    entries: Sequence[Entry], most: int
) -> tuple[list[str], list[tuple[str, ...]], list[_Group]]:
    """The letters, the runs of up to `most` phones, and the words in their numbers."""
    codes = np.frombuffer("".join(letters for letters, _ in entries).encode("utf-32-le"), np.uint32)
    alphabet, letters = np.unique(codes, return_inverse=True)
    spoken = list(chain.from_iterable(("", *phones) for _, phones in entries))
    ids = {phone: number for number, phone in enumerate(sorted(set(spoken)))}
    phones = np.array([ids[phone] for phone in spoken], np.int64)
    chunks: list[tuple[str, ...]] = [()]
    ending = np.zeros((most + 1, len(phones)), np.int64)
    for size in range(1, most + 1):
        keys = np.roll(ending[size - 1], 1) * len(ids) + phones
        distinct, numbers = np.unique(keys, return_inverse=True)
        ending[size] = numbers + len(chunks)
        names = list(ids)
        chunks += [(*chunks[key // len(ids)], names[key % len(ids)]) for key in distinct.tolist()]

    starts, at = defaultdict(list), (0, 0)
    for word, said in entries:
        starts[len(word), len(said) + 1].append(at)
        at = at[0] + len(word), at[1] + len(said) + 1
    groups = []
    for (length, places), members in sorted(starts.items()):
        first_letter, first_place = np.array(members).T
        rows = letters[np.arange(length)[:, None] + first_letter] * len(chunks)
        groups.append(_Group(rows, ending[:places, np.arange(places)[:, None] + first_place]))
    return [chr(code) for code in alphabet], chunks, groups


def _arriving(before: Doubles, weights: Doubles) -> Doubles:
    """The weight of reaching each place among the phones by a chunk of each size."""
    paths = np.zeros_like(weights)
    for size in range(len(weights)):
        paths[size, size:] = before[: len(before) - size] * weights[size, size:]
    return paths


def _count(group: _Group, table: Doubles, counts: Doubles) -> None:
    """Add the expected number of each pair, by forward-backward."""
    forward, steps = _at(0, group), []
    for letter in range(len(group.rows)):
        pairs = group.pairs(letter)
        weights = table[pairs]
        paths = _arriving(forward, weights)
        steps.append((pairs, weights, paths))
        forward = paths.sum(axis=0)
    backward = _at(-1, group) / forward[-1].clip(1e-300)
    for pairs, weights, paths in reversed(steps):
        np.add.at(counts, pairs.ravel(), (paths * backward).ravel())
        onward, backward = weights * backward, np.zeros_like(backward)
        for size in range(len(weights)):
            backward[: len(backward) - size] += onward[size, size:]


def _best_split(group: _Group, table: Doubles) -> np.ndarray:
    """The chunk of each letter, (letters, words)."""
    best, sizes = _at(0, group), []
    for letter in range(len(group.rows)):
        paths = _arriving(best, table[group.pairs(letter)])
        best = paths.max(axis=0)
        # Either letter of a double one could be the silent one; rounding must not decide.
        sizes.append((paths >= best * (1 - 1e-9)).argmax(axis=0))
        best /= best.max(axis=0)
    words, split = np.arange(best.shape[1]), np.zeros_like(group.rows)
    place = np.full(len(words), len(best) - 1)
    for letter in reversed(range(len(split))):
        size = sizes[letter][place, words]
        split[letter] = group.chunks[size, place, words]
        place -= size
    return split


def _at(place: int, group: _Group) -> Doubles:
    certain = np.zeros(group.chunks.shape[1:])
    certain[place] = 1.0
    return certain
