"""Back-off language models in ARPA format.

A model has millions of lines, so they are parsed in blocks. As in the toolkits that write them,
only a space or a tab ends a word, and words that differ in any byte are different words.
"""

import gzip
import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise
from pathlib import Path
from typing import NoReturn, Self

import numpy as np

from nnhmm.arrays import Doubles, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.io.atomic import atomic_write
from nnhmm.io.text.arpa_text import decode_words, read_content

log = logging.getLogger(__name__)

Ngram = tuple[str, ...]
Ngrams = Mapping[Ngram, tuple[float, float]]  # -> natural logs: probability, back-off

_MAX_ORDER = 99
_HEADING = re.compile(rb"\n *\\(data\\|end\\|(\d+)-grams *:)[ \x1a]*(?=\n)", re.IGNORECASE)
_COUNT = re.compile(rb"ngram +(\d+) *= *(\d+)", re.IGNORECASE)
_LN_10 = math.log(10)
_NEVER = -99.0  # the log10 that stands for a probability of 0
_ROUNDING = 1e-3  # toolkits print a certain event's log probability as slightly above 0
_BLOCK = 1 << 20  # bytes


@dataclass(frozen=True, eq=False)
class Order(Ngrams):
    """The n-grams of one length, sorted by their ids. As a mapping it suits small models only."""

    words: tuple[str, ...]  # by id, the same for all orders of a model
    ids: Ints  # (n-grams, n)
    log_prob: Doubles
    backoff: Doubles

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(self.words, self.ids[rows], self.log_prob[rows], self.backoff[rows])

    def sorted(self) -> Self:
        return self.take(np.lexsort(self.ids.T[::-1]))

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Ngram]:
        return map(tuple, np.array(self.words, object)[self.ids])

    def __getitem__(self, ngram: Ngram) -> tuple[float, float]:
        row = self._rows[ngram]
        return float(self.log_prob[row]), float(self.backoff[row])

    @cached_property
    def _rows(self) -> dict[Ngram, int]:
        return {ngram: row for row, ngram in enumerate(self)}


def read_arpa(path: Path, *, encoding: str | None = None, orders: int = _MAX_ORDER) -> list[Order]:
    """The n-grams of each order, or of the first `orders`. A missing back-off is 0."""
    parser = _Parser(path, read_content(path))
    promised, sections = parser.outline()
    tables = [parser.table(n, *section) for n, section in enumerate(sections[:orders], 1)]
    if not tables or not len(tables[0][0]):
        raise InputError(f"{path} has no unigrams; make the language model again")
    words = decode_words(list(parser.ids), parser.content, path, encoding)
    model = [parser.distinct(Order(words, *table[:3]), table[3]) for table in tables]
    for n, number in promised.items():
        found = len(model[n - 1]) if 0 < n <= len(model) else 0
        if n <= orders and found != number:
            log.warning("%s promises %d %d-grams and has %d", path, number, n, found)
    return model


def write_arpa(path: Path, orders: Sequence[Order]) -> None:
    """Write a model, through gzip if the name ends in .gz. The same model gives the same bytes."""
    with (
        atomic_write(path) as file,
        gzip.GzipFile("", "wb", 1, file, 0) if path.suffix == ".gz" else nullcontext(file) as out,
    ):
        counts = "".join(f"ngram {n}={len(order)}\n" for n, order in enumerate(orders, 1))
        out.write(f"\\data\\\n{counts}".encode())
        for n, order in enumerate(orders, 1):
            out.write(f"\n\\{n}-grams:\n".encode())
            for start in range(0, len(order), _BLOCK):
                block = order.take(np.arange(start, min(start + _BLOCK, len(order))))
                out.write("".join(_lines(block)).encode(errors="surrogateescape"))
        out.write(b"\n\\end\\\n")


def _lines(order: Order) -> Iterator[str]:
    logs = (np.maximum(x / _LN_10, _NEVER).tolist() for x in (order.log_prob, order.backoff))
    for ngram, log_prob, backoff in zip(order, *logs, strict=True):
        yield f"{log_prob:.6g}\t{' '.join(ngram)}" + (f"\t{backoff:.6g}\n" if backoff else "\n")


_Table = tuple[Ints, Doubles, Doubles, Longs]  # the fields of Order, and where each line starts


class _Parser:
    """Places are offsets into the content, in which a span of lines ends with a newline."""

    def __init__(self, path: Path, content: bytes) -> None:
        self.path, self.content = path, content
        self.ids: dict[bytes, int] = defaultdict(count().__next__)

    def outline(self) -> tuple[dict[int, int], list[tuple[int, int]]]:
        """The counts that the header promises, and the span of each order's lines."""
        headings = list(_HEADING.finditer(self.content))
        names = [heading[1].lower() for heading in headings]
        if b"data\\" not in names:
            raise InputError(
                f"{self.path} has no line \\data\\; give a language model in ARPA format, "
                "which nnhmm make-lm estimates from text"
            )
        first = names.index(b"data\\")
        if b"end\\" not in names[first:]:
            raise InputError(f"{self.path} is cut off before its line \\end\\; copy it again")
        headings = headings[first : names.index(b"end\\", first) + 1]
        sections: list[tuple[int, int]] = []
        for heading, following in pairwise(headings[1:]):
            if not len(sections) < (n := int(heading[2] or 0)) <= _MAX_ORDER:
                self._refuse(heading.start() + 1, f"expected \\{len(sections) + 1}-grams:")
            sections += [(0, 0)] * (n - len(sections) - 1)
            sections.append((heading.end() + 1, following.start() + 1))
        promised = {}
        for line in re.compile(rb"\S.*").finditer(
            self.content, headings[0].end(), headings[1].start()
        ):
            if not (entry := _COUNT.fullmatch(line[0].strip())):
                self._refuse(line.start(), "expected 'ngram 1=COUNT'")
            promised[int(entry[1])] = int(entry[2])
        return promised, sections

    def table(self, n: int, start: int, end: int) -> _Table:
        cuts = [start, *(self.content.find(b"\n", at) + 1 for at in range(start, end, _BLOCK)), end]
        blocks = [self._block(n, *span) for span in pairwise(cuts)]
        ids, log_prob, backoff, at = map(np.concatenate, zip(*blocks, strict=True))
        return ids, log_prob, backoff, at

    def distinct(self, order: Order, at: Longs) -> Order:
        """Sorted, and without the lines that only repeat another."""
        rows = np.lexsort(order.ids.T[::-1])
        order = order.take(rows)
        repeats = np.flatnonzero((order.ids[1:] == order.ids[:-1]).all(axis=1)) + 1
        for row in repeats.tolist():
            if any(logs[row] != logs[row - 1] for logs in (order.log_prob, order.backoff)):
                ngram = " ".join(order.words[word] for word in order.ids[row])
                place = self._place(at[rows[row]])
                raise InputError(f"{place}: '{ngram}' is repeated; keep one")
        return order.take(np.delete(np.arange(len(order)), repeats)) if len(repeats) else order

    def _block(self, n: int, start: int, end: int) -> _Table:
        block = self.content[start:end]
        codes = np.frombuffer(block, np.uint8)
        in_field = (codes != ord(" ")) & (codes != ord("\n"))
        field_at = np.flatnonzero(np.diff(in_field, prepend=False) & in_field)
        fields = np.fromiter(filter(None, block.replace(b"\n", b" ").split(b" ")), object)
        borders = np.append(0, np.searchsorted(field_at, np.flatnonzero(codes == ord("\n"))))
        first, size = borders[:-1], np.diff(borders)
        first, size = first[size > 0], size[size > 0]  # of each line that is not blank
        log_prob, backoff = _numbers(fields[first]), np.zeros(len(first))
        backoff[size == n + 2] = _numbers(fields[first[size == n + 2] + n + 1])
        good = (size > n) & (size <= n + 2) & (log_prob <= _ROUNDING) & (backoff < math.inf)
        if not good.all():
            self._refuse(
                start + field_at[first[good.argmin()]],
                f"expected a log probability such as -1.5, {n} word{'s' * (n > 1)} and perhaps "
                "a back-off weight",
            )
        words = fields[first[:, None] + np.arange(1, n + 1)].ravel().tolist()
        ids = np.fromiter(map(self.ids.__getitem__, words), np.int32).reshape(-1, n)
        return ids, log_prob * _LN_10, backoff * _LN_10, start + field_at[first]

    def _refuse(self, at: int, expected: str) -> NoReturn:
        line = self.content[at : self.content.find(b"\n", at)].decode(errors="replace").strip()
        raise InputError(f"{self._place(at)}: found '{line[:200]}', {expected}")

    def _place(self, at: int) -> str:
        line = self.content.count(b"\n", 0, at)
        return f"{self.path}, line {line}"


def _numbers(fields: np.ndarray) -> Doubles:
    """NaN for what is no number."""
    try:
        return np.fromiter(map(float, fields.tolist()), np.float64)
    except ValueError:
        if len(fields) == 1:
            return np.array([np.nan])
        return np.concatenate([_numbers(half) for half in np.array_split(fields, 2)])
