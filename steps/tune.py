"""Choose the acoustic scale and the word penalty on the lattices of a corpus's dev set.

A corpus of syllables also gets syllable_weights.json, beside the model and the file to write.
That takes the scores too: loglikes.N.ark beside each lat.N.gz.
"""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import CorpusInfo, read_info
from nnhmm.decode.syllables import Candidates
from nnhmm.decode.tuning import tune, tune_syllables
from nnhmm.graph.directory import read_words
from nnhmm.graph.hmm import Hmm
from nnhmm.io.archive import RandomTable, read_table
from nnhmm.io.atomic import write_json
from nnhmm.io.codecs import MATRIX
from nnhmm.io.datadir import read_data_dir
from nnhmm.io.lattice import LATTICE


def read_candidates(
    lattices: list[Path], hmm: Hmm, info: CorpusInfo, acoustic_scale: float
) -> Iterator[tuple[str, Candidates]]:
    for path in lattices:
        scores = path.with_name(path.name.replace("lat", "loglikes")).with_suffix(".ark")
        loglikes = RandomTable(scores, MATRIX)
        for utt, lattice in read_table(path, LATTICE):
            yield utt, Candidates.of(lattice, loglikes[utt], hmm, info.initials, acoustic_scale)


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
    log.info("chosen on dev: acoustic scale %.3g, word penalty %g", *weights)
    if info.initials:
        hmm = Hmm.read(args.weights.parent)
        found = read_candidates(args.lattices, hmm, info, weights.acoustic_scale)
        syllable = tune_syllables(((c, references[utt]) for utt, c in found), words, info)
        log.info("chosen on dev: consonant %g, transition %g over %d frames", *syllable)
        syllable.write(args.weights.parent)
    write_json(args.weights, weights._asdict())


if __name__ == "__main__":
    run(main)
