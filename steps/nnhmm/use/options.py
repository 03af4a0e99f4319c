"""The options that give a finished model other words or another grammar."""

import argparse
from pathlib import Path

from nnhmm.command import Parser
from nnhmm.io.text import read_lines


def graph_options(parser: Parser) -> None:
    parser.option("--words", None, "a file of the words to listen for, one a line", type=Path)
    parser.option("--lexicon", None, "a file of pronunciations in the model's phones", type=Path)
    parser.option("--grammar", None, "isolated, loop or an ARPA file", type=str)


def listed_words(args: argparse.Namespace) -> list[str] | None:
    return [line for _, line in read_lines(args.words)] if args.words else None
