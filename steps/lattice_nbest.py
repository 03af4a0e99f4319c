"""Write the n best paths of each lattice, under the keys <utterance>-1, <utterance>-2, ...

It does the work of Kaldi's lattice-to-nbest and nbest-to-linear. Costs are written unscaled.
"""

from contextlib import ExitStack
from functools import partial

import numpy as np

from nnhmm.command import run
from nnhmm.errors import InputError
from nnhmm.io.kaldi.codecs import INT_VECTOR
from nnhmm.lattice.command import (
    COST,
    lattice_parser,
    map_lattices,
    optional_path,
    optional_table,
    word_printer,
)
from nnhmm.lattice.paths import nbest


def main() -> None:
    parser = lattice_parser(__doc__)
    parser.option("--n", 10, "paths for each lattice")
    parser.option("--word-symbol-table", None, "words.txt, to print the words", type=optional_path)
    parser.add_argument("lattices", help="table of lattices, such as ark:lat.1.gz")
    parser.add_argument("words", help="table to write the word ids to, such as ark,t:-")
    parser.add_argument("graph_costs", nargs="?", help="one for the graph costs")
    parser.add_argument("acoustic_costs", nargs="?", help="one for the acoustic costs")
    parser.add_argument("alignments", nargs="?", help="and one for the transition-ids")
    args = parser.parse()
    if args.n < 1:
        raise InputError(f"--n is {args.n}, expected at least 1")
    if args.lm_scale == 0:
        raise InputError("--lm-scale is 0, from which the graph costs cannot be had back")
    say = word_printer(args.word_symbol_table)
    with ExitStack() as stack:
        write_words = optional_table(stack, args.words, INT_VECTOR)
        write_graph_cost = optional_table(stack, args.graph_costs, COST)
        write_acoustic_cost = optional_table(stack, args.acoustic_costs, COST)
        write_alignment = optional_table(stack, args.alignments, INT_VECTOR)
        for utt, paths in map_lattices(partial(nbest, n=args.n), args):
            for rank, path in enumerate(paths, 1):
                key = f"{utt}-{rank}"
                say(key, path.words)
                write_words(key, np.array(path.words, np.int32))
                write_graph_cost(key, path.graph_cost / args.lm_scale)
                write_acoustic_cost(key, path.acoustic_cost)
                write_alignment(key, path.tids)


if __name__ == "__main__":
    run(main)
