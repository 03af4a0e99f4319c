"""Choose the acoustic scale and the word penalty on the lattices of a corpus's dev set.

A corpus of syllables also gets the weights of its syllable score. That takes the model beside the
file to write, and the scores: loglikes.N.ark beside each lat.N.gz.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import read_info
from nnhmm.decode.syllables import Candidates
from nnhmm.decode.tuning import tune, tune_syllables
from nnhmm.decode.weights import Weights
from nnhmm.errors import InputError
from nnhmm.graph.directory import read_words
from nnhmm.graph.hmm import Hmm
from nnhmm.io.archive import RandomTable, read_table
from nnhmm.io.atomic import write_json
from nnhmm.io.codecs import MATRIX
from nnhmm.io.datadir import read_data_dir
from nnhmm.io.lattice import LATTICE, Lattice
from nnhmm.io.text import some


def read_lattices(
    paths: list[Path], references: Mapping[str, Sequence[str]]
) -> Iterator[tuple[str, Lattice]]:
    missing = set(references)
    for path in paths:
        for utt, lattice in read_table(path, LATTICE):
            if utt not in references:
                raise InputError(f"{path}: utterance {utt} is not in dev; give that set's lattices")
            missing.discard(utt)
            yield utt, lattice
    if missing:
        log.warning("%d utterances of dev have no lattice: %s", len(missing), some(sorted(missing)))


def scores_beside(lattices: Path) -> Path:
    return lattices.with_name(lattices.name.replace("lat", "loglikes")).with_suffix(".ark")


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--acoustic-scale", 0.1, "the scale that the lattices were made with")
    parser.option("--word-penalty", 0.0, "the penalty to start from")
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    parser.add_argument("graph", type=Path, help="graph directory")
    parser.add_argument("lattices", nargs="+", type=Path, help="the dev set's lat.N.gz")
    parser.add_argument("weights", type=Path, help="JSON file to write")
    args = parser.parse()
    if not args.acoustic_scale > 0:
        raise InputError(f"--acoustic-scale is {args.acoustic_scale}, expected a value above 0")

    references = {utt.id: utt.words for utt in read_data_dir(args.corpus / "dev")}
    words, info = read_words(args.graph), read_info(args.corpus)
    trials = ((lat, references[utt]) for utt, lat in read_lattices(args.lattices, references))
    weights = tune(trials, words, info, Weights(args.acoustic_scale, args.word_penalty))
    log.info("chosen on dev: acoustic scale %.3g, word penalty %g", *weights.of_paths.values())
    if info.initials:
        hmm, scale = Hmm.read(args.weights.parent), weights.acoustic_scale
        loglikes = RandomTable([scores_beside(path) for path in args.lattices], MATRIX)
        candidates = (
            (Candidates.of(lattice, loglikes[utt], hmm, info.initials, scale), references[utt])
            for utt, lattice in read_lattices(args.lattices, references)
        )
        syllable = tune_syllables(candidates, words, info)
        log.info("chosen on dev: consonant %g, transition %g over %d frames", *astuple(syllable))
        weights = replace(weights, syllable=syllable)
    write_json(args.weights, weights.stored())


if __name__ == "__main__":
    run(main)
