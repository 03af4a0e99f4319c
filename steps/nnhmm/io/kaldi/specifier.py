"""Kaldi's names for tables, such as `ark,t:-`, and the entries of script files."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nnhmm.errors import InputError, unknown
from nnhmm.io.binary import damaged, open_reader, quoted
from nnhmm.io.streams import Filename

# Only t, f and p change anything here: the rest are promises about order, or hints.
OPTIONS = ("ark", "scp", "b", "t", "f", "nf", "p", "np", "o", "no", "s", "ns", "cs", "ncs", "bg")
ROW_SLACK = 3  # Kaldi lets a range end this far past the last row, as segment times are rounded
_RANGED = re.compile(r"(.+)\[([-0-9:, ]*:[-0-9:, ]*)\]")
_SPAN = re.compile(r"([0-9]{1,10}):([0-9]{1,10})")


@dataclass(frozen=True)
class Specifier:
    """Where a table is: in an archive, in the places that a script file lists, or both."""

    ark: Filename | None = None
    scp: Filename | None = None
    options: frozenset[str] = frozenset()


def is_specifier(argument: str) -> bool:
    """Whether an argument that could also name a directory names a table."""
    head, colon, _ = argument.partition(":")
    return bool(colon) and not {"ark", "scp"}.isdisjoint(head.split(","))


def parse_specifier(specifier: Filename) -> Specifier:
    """A `str` is spelled as in Kaldi. A `Path` is a script file if named .scp, else an archive."""
    if isinstance(specifier, Path):
        is_script = specifier.name.removesuffix(".gz").endswith(".scp")
        return Specifier(scp=specifier) if is_script else Specifier(ark=specifier)
    head, colon, rest = specifier.partition(":")
    options = [option.strip() for option in head.split(",")]
    kinds = [option for option in options if option in ("ark", "scp")]
    if not colon or not kinds:
        kind = "scp" if specifier.endswith(".scp") else "ark"
        raise InputError(f"'{specifier}' is not a table specifier; try '{kind}:{specifier}'")
    for option in options:
        if option not in OPTIONS:
            raise unknown(f"option in '{specifier}':", option, OPTIONS)
    names = rest.split(",", len(kinds) - 1)
    if len(names) != len(set(kinds)):
        raise InputError(f"'{specifier}' needs one name for each kind, as in ark,scp:a.ark,a.scp")
    places = dict(zip(kinds, names, strict=False))
    return Specifier(places.get("ark"), places.get("scp"), frozenset(options))


def decode_key(data: bytes) -> str:
    """A key's text. Bytes that are not UTF-8 are kept, and written back as they were."""
    if min(data) < 32:
        raise damaged(f"found {quoted(data)}, expected an utterance id")
    return data.decode(errors="surrogateescape")


def read_script(rxfilename: Filename) -> Iterator[tuple[str, str]]:
    """The key and the entry of each line. Entries name files, so their bytes stay as they are."""
    with open_reader(rxfilename) as reader:
        for number, line in enumerate(iter(reader.line, b""), 1):
            fields = line.removeprefix(BOM_UTF8).strip().split(maxsplit=1)
            if len(fields) == 1 or b"\0" in line:
                raise InputError(
                    f"line {number} is {quoted(line.strip())}, expected an id and a file; "
                    "if this is an archive, say ark: instead of scp:"
                )
            if fields:
                yield decode_key(fields[0]), fields[1].decode(errors="surrogateescape")


def split_range(entry: str) -> tuple[str, str | None]:
    """The file name and the range of an entry such as `feats.ark:12[0:99,0:12]`."""
    match = _RANGED.fullmatch(entry)
    return (match[1], match[2]) if match else (entry, None)


def select_range(value: Any, ranges: str) -> Any:
    """Some rows, or rows and columns, of an array. Both ends count, and `:` means all."""
    spans = ranges.replace(" ", "").split(",")
    shape = value.shape if isinstance(value, np.ndarray) else ()
    misfit = InputError(
        f"the range [{ranges}] does not fit the shape {shape}; mend the script file"
    )
    if len(spans) > len(shape):
        raise misfit
    slices = []
    for span, size, slack in zip(spans, shape, (ROW_SLACK, 0), strict=False):
        if span == ":":
            slices.append(slice(None))
            continue
        first, last = map(int, match.groups()) if (match := _SPAN.fullmatch(span)) else (size, 0)
        if first >= size or not first <= last < size + slack:
            raise misfit
        slices.append(slice(first, last + 1))
    return value[tuple(slices)].copy()  # a view would keep the whole matrix alive
