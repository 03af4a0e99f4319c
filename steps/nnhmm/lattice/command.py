"""What the scripts that read lattices share."""

import argparse
import logging
import math
import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import BinaryIO, TypeVar

from nnhmm.command import Parser
from nnhmm.errors import InputError
from nnhmm.io.archive import read_table, write_table
from nnhmm.io.binary import BINARY, Reader
from nnhmm.io.codecs import Codec, Value
from nnhmm.io.lattice import LATTICE
from nnhmm.io.streams import naming

log = logging.getLogger(__name__)
Result = TypeVar("Result")


def lattice_parser(description: str | None) -> Parser:
    """A parser with the options that weigh a lattice's costs."""
    parser = Parser(description)
    parser.option("--acoustic-scale", 1.0, "weight of the acoustic costs; 0.1 is usual")
    parser.option("--word-ins-penalty", 0.0, "cost added for each word")
    return parser


def map_lattices(
    function: Callable[..., Result], args: argparse.Namespace
) -> Iterator[tuple[str, Result]]:
    """Call function(lattice, acoustic_scale=, word_penalty=) on each of `args.lattices`."""
    scale, penalty = args.acoustic_scale, args.word_ins_penalty
    if not (0 <= scale < math.inf and math.isfinite(penalty)):
        raise InputError(
            f"--acoustic-scale is {scale} and --word-ins-penalty is {penalty}, "
            "expected finite numbers and no negative scale"
        )
    for utt, lattice in read_table(args.lattices, LATTICE):
        if lattice.start < 0:
            log.warning("utterance %s: the lattice is empty, so it is left out", utt)
            continue
        with naming(f"{args.lattices}: utterance {utt}"):
            result = function(lattice, acoustic_scale=scale, word_penalty=penalty)
        yield utt, result


def _read_cost(reader: Reader) -> float:
    reader.begin_object()
    return reader.real()


def _write_cost(stream: BinaryIO, cost: float, binary: bool) -> None:
    stream.write(BINARY + struct.pack("<Bf", 4, cost) if binary else b"%.7g \n" % cost)


COST: Codec[float] = Codec(_read_cost, _write_cost)


def optional_table(
    stack: ExitStack, wspecifier: str | None, codec: Codec[Value]
) -> Callable[[str, Value], None]:
    """The writer of a table that may be left out, or given as an empty argument."""
    return stack.enter_context(write_table(wspecifier, codec)) if wspecifier else lambda *_: None
