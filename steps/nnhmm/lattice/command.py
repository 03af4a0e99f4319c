"""What the scripts that read lattices share."""

import argparse
import logging
import math
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, TypeVar

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.command import Parser
from nnhmm.errors import InputError
from nnhmm.io.binary import BINARY, Reader
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.codecs import Codec, Value
from nnhmm.io.kaldi.lattice import LATTICE, Lattice
from nnhmm.io.streams import naming
from nnhmm.io.text.symbols import read_symbols

log = logging.getLogger(__name__)
Result = TypeVar("Result")


def lattice_parser(description: str | None) -> Parser:
    """A parser with the options that weigh a lattice's costs."""
    parser = Parser(description)
    parser.option("--acoustic-scale", 1.0, "weight of the acoustic costs; 0.1 is usual")
    parser.option("--inv-acoustic-scale", 1.0, "divides that weight, as Kaldi's LM weight does")
    parser.option("--lm-scale", 1.0, "weight of the graph costs")
    parser.option("--word-ins-penalty", 0.0, "cost added for each word")
    parser.kaldi_options()
    return parser


def map_lattices(
    function: Callable[..., Result], args: argparse.Namespace
) -> Iterator[tuple[str, Result]]:
    """Call function(lattice, acoustic_scale=, word_penalty=) on each of `args.lattices`."""
    scales, penalty = (args.acoustic_scale, args.lm_scale), args.word_ins_penalty
    if not (all(0 <= scale < math.inf for scale in scales) and math.isfinite(penalty)):
        raise InputError(
            f"--acoustic-scale is {scales[0]}, --lm-scale is {scales[1]} and --word-ins-penalty is "
            f"{penalty}, expected finite numbers and no negative scale"
        )
    if not args.inv_acoustic_scale > 0:
        raise InputError(f"--inv-acoustic-scale is {args.inv_acoustic_scale}, expected above 0")
    scale = args.acoustic_scale / args.inv_acoustic_scale
    for utt, lattice in read_table(args.lattices, LATTICE):
        if lattice.start < 0:
            log.warning("utterance %s: the lattice is empty, so it is left out", utt)
            continue
        with naming(f"{args.lattices}: utterance {utt}"):
            result = function(
                _weighed(lattice, args.lm_scale), acoustic_scale=scale, word_penalty=penalty
            )
        yield utt, result


def _weighed(lattice: Lattice, lm_scale: float) -> Lattice:
    def scaled(costs: Floats) -> Floats:
        return np.multiply(costs, lm_scale, out=costs.copy(), where=costs < np.inf)

    arcs, finals = scaled(lattice.graph_cost), scaled(lattice.final_graph_cost)
    return replace(lattice, graph_cost=arcs, final_graph_cost=finals)


def word_printer(path: Path | None) -> Callable[[str, Sequence[int]], None]:
    """For --word-symbol-table: a function that logs an utterance's words, if there is a table."""
    symbols = read_symbols(path) if path else {}

    def say(utt: str, words: Sequence[int]) -> None:
        if path and (missing := set(words) - symbols.keys()):
            raise InputError(f"{path} lacks the word {min(missing)}; use the graph's own words.txt")
        if path:
            log.info("%s", " ".join([utt, *(symbols[word] for word in words)]))

    return say


def optional_path(text: str) -> Path | None:
    """Kaldi's scripts leave an option empty for none."""
    return Path(text) if text else None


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
