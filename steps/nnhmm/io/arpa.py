"""Back-off language models in ARPA format."""

import logging
import math
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.text import read_lines

log = logging.getLogger(__name__)

Ngrams = dict[tuple[str, ...], tuple[float, float]]  # -> natural logs: probability, back-off

_MAX_ORDER = 99
_COUNT = re.compile(r"ngram\s+(\d+)\s*=\s*(\d+)", re.IGNORECASE)
_SECTION = re.compile(r"\\(\d+)-grams\s*:", re.IGNORECASE)
_LN_10 = math.log(10)
_ROUNDING = 1e-3  # toolkits print a certain event's log probability as slightly above 0


def read_arpa(path: Path, *, encoding: str | None = None) -> list[Ngrams]:
    """The n-grams of each order, unigrams first. A missing back-off is 0."""
    counts: dict[int, int] = {}
    orders: list[Ngrams] = []
    for number, line in _body(path, encoding):
        if line[0] == "\\" and (section := _SECTION.fullmatch(line)):
            if not len(orders) < int(section[1]) <= _MAX_ORDER:
                raise InputError(f"{path}, line {number}: expected \\{len(orders) + 1}-grams:")
            orders += [{} for _ in range(int(section[1]) - len(orders))]
        elif orders:
            words, weights = _parse_ngram(line, len(orders), path, number)
            if orders[-1].setdefault(words, weights) != weights:
                raise InputError(
                    f"{path}, line {number}: '{' '.join(words)}' is repeated; keep one"
                )
        elif count := _COUNT.fullmatch(line):
            counts[int(count[1])] = int(count[2])
        else:
            raise InputError(f"{path}, line {number}: found '{line}', expected 'ngram 1=COUNT'")
    if not orders or not orders[0]:
        raise InputError(f"{path} has no unigrams; make the language model again")
    for order, promised in counts.items():
        found = len(orders[order - 1]) if 0 < order <= len(orders) else 0
        if found != promised:
            log.warning("%s promises %d %d-grams and has %d", path, promised, order, found)
    return orders


def _body(path: Path, encoding: str | None) -> Iterator[tuple[int, str]]:
    """The lines between \\data\\ and \\end\\."""
    lines = read_lines(path, encoding=encoding)
    if not any(line.lower() == "\\data\\" for _, line in lines):
        raise InputError(f"{path} has no line \\data\\; give a language model in ARPA format")
    for number, line in lines:
        if line.lower() == "\\end\\":
            return
        yield number, line
    raise InputError(f"{path} is cut off before its line \\end\\; copy it again")


def _parse_ngram(
    line: str, order: int, path: Path, number: int
) -> tuple[tuple[str, ...], tuple[float, float]]:
    fields = line.split()
    if len(fields) - order in (1, 2):
        with suppress(ValueError):
            log_prob, backoff = float(fields[0]), float(fields[-1]) if fields[order + 1 :] else 0.0
            if log_prob <= _ROUNDING and backoff < math.inf:  # false for NaN too
                words = tuple(map(sys.intern, fields[1 : order + 1]))
                return words, (log_prob * _LN_10, backoff * _LN_10)
    raise InputError(
        f"{path}, line {number}: found '{line}', expected a log probability such as -1.5, "
        f"{order} word{'s' * (order > 1)} and perhaps a back-off weight"
    )
