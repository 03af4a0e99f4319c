"""Write the words and the alignment of each lattice's best path."""

from contextlib import ExitStack

import numpy as np

from nnhmm.command import run
from nnhmm.io.kaldi.codecs import INT_VECTOR
from nnhmm.lattice.command import (
    lattice_parser,
    map_lattices,
    optional_path,
    optional_table,
    word_printer,
)
from nnhmm.lattice.paths import best_path


def main() -> None:
    parser = lattice_parser(__doc__)
    parser.option("--word-symbol-table", None, "words.txt, to print the words", type=optional_path)
    parser.add_argument("lattices", help="table of lattices, such as ark:lat.1.gz")
    parser.add_argument("words", nargs="?", help="table to write the word ids to, such as ark,t:-")
    parser.add_argument("alignments", nargs="?", help="and one for the transition-ids")
    args = parser.parse()
    say = word_printer(args.word_symbol_table)
    with ExitStack() as stack:
        write_words = optional_table(stack, args.words, INT_VECTOR)
        write_alignment = optional_table(stack, args.alignments, INT_VECTOR)
        for utt, best in map_lattices(best_path, args):
            say(utt, best.words)
            write_words(utt, np.array(best.words, np.int32))
            write_alignment(utt, best.tids)


if __name__ == "__main__":
    run(main)
