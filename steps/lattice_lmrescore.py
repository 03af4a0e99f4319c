"""Give lattices the costs of another language model: an ARPA file, or a G.fst.

nnhmm lattice-lmrescore --graph=exp/tri_talks/graph ark:lat.1.gz large.arpa.gz ark:new.1.gz

With --graph, the model takes the place of that graph's grammar in the pipeline's lattices. Without,
its costs are only added, as by Kaldi's program; --lm-scale=-1 takes off those that a search paid.
"""

import argparse
import math
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.graph.directory import GRAMMAR_FILE, SEARCHED_FILE
from nnhmm.graph.grammar import from_ngrams
from nnhmm.io.fst import Fst
from nnhmm.io.fst.layout import MAGIC
from nnhmm.io.fst.openfst import read_fst
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.lattice import LATTICE
from nnhmm.io.text.symbols import read_symbols
from nnhmm.language.ngrams.matching import read_model
from nnhmm.lattice.backoff import BackoffGrammar
from nnhmm.lattice.command import optional_path
from nnhmm.lattice.rescoring import Rescorer


def is_arpa(name: str) -> bool:
    """Any file but an FST. A pipe such as 'fstproject G.fst |' gives an FST."""
    if not Path(name).is_file() or name.endswith(".fst.gz"):
        return False
    with Path(name).open("rb") as file:
        return file.read(len(MAGIC)) != MAGIC


def read_grammar(name: str, words: Path | None) -> Fst:
    if not is_arpa(name):
        return read_fst(name)
    if words is None:
        raise InputError(f"{name} needs the lattices' words; give --graph or --word-symbol-table")
    ids = {word: number for number, word in read_symbols(words).items() if number}
    return from_ngrams(read_model(Path(name), ids), ids)


def own_grammar(graph: Path) -> BackoffGrammar:
    """The costs that are in the pipeline's lattices of a graph."""
    if not (path := graph / GRAMMAR_FILE).is_file():
        raise InputError(
            f"{graph} has no {GRAMMAR_FILE}; leave --graph out, and take its model off the "
            "lattices with --lm-scale=-1"
        )
    rescored = (graph / SEARCHED_FILE).exists()
    return BackoffGrammar(read_fst(path), as_searched=not rescored, name=str(path))


def rescorer_of(args: argparse.Namespace) -> Rescorer:
    if not math.isfinite(args.lm_scale):
        raise InputError(f"--lm-scale is {args.lm_scale}, expected a finite number")
    steps = [(own_grammar(args.graph), -1.0)] if args.graph else []
    words = args.word_symbol_table or (args.graph / "words.txt" if args.graph else None)
    new = BackoffGrammar(read_grammar(args.lm, words), as_searched=args.lm_scale < 0, name=args.lm)
    return Rescorer([*steps, (new, args.lm_scale)])


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--graph", None, "the graph directory that made the lattices", type=Path)
    parser.option("--lm-scale", 1.0, "weight of the model's costs")
    parser.option("--word-symbol-table", None, "words.txt, if not the graph's", type=optional_path)
    parser.kaldi_options()
    parser.add_argument("lattices", help="table of lattices, such as ark:lat.1.gz")
    parser.add_argument("lm", help="an ARPA file, or an FST of the lattices' words")
    parser.add_argument("rescored", help="table to write")
    args = parser.parse()

    rescorer, done, failed = rescorer_of(args), 0, 0
    with write_table(args.rescored, LATTICE) as write:
        for utt, lattice in read_table(args.lattices, LATTICE):
            if rescored := rescorer(lattice):
                write(utt, rescored)
                done += 1
            else:
                log.warning("utterance %s: the model allows no path, so it is left out", utt)
                failed += 1
        if failed and not done:
            raise InputError(f"{args.lm} allows no path of any lattice; check its words")
    log.info("rescored %d lattices, failed for %d", done, failed)


if __name__ == "__main__":
    run(main)
