"""Choose the acoustic scale and the word penalty on the lattices of a corpus's dev set."""

from itertools import chain
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import read_info
from nnhmm.decode.tuning import tune
from nnhmm.graph.directory import read_words
from nnhmm.io.archive import read_table
from nnhmm.io.atomic import write_json
from nnhmm.io.datadir import read_data_dir
from nnhmm.io.lattice import LATTICE


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--acoustic-scale", 0.1, "the scale that the lattices were made with")
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    parser.add_argument("graph", type=Path, help="graph directory")
    parser.add_argument("lattices", nargs="+", type=Path, help="the dev set's lat.N.gz")
    parser.add_argument("weights", type=Path, help="JSON file to write")
    args = parser.parse()

    references = {utt.id: utt.words for utt in read_data_dir(args.corpus / "dev")}
    lattices = chain.from_iterable(read_table(path, LATTICE) for path in args.lattices)
    words, info = read_words(args.graph), read_info(args.corpus)
    weights = tune(lattices, references, words, info, args.acoustic_scale)
    write_json(args.weights, weights._asdict())
    log.info("chosen on dev: acoustic scale %.3g, word penalty %g", *weights)


if __name__ == "__main__":
    run(main)
