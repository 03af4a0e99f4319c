"""Choose the acoustic scale and the word penalty on the lattices of a corpus's dev set.

The other searches of --system, and a corpus's syllable score, each get weights of their own. That
takes the model beside the file to write, and the scores: loglikes.N.ark beside each lat.N.gz.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from pathlib import Path

from nnhmm.arrays import Floats
from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import CorpusInfo, read_info
from nnhmm.corpus.split import in_turns
from nnhmm.decode.corpus_searches import CorpusSearcher
from nnhmm.decode.searches import Evidence
from nnhmm.decode.settings import Decoding
from nnhmm.decode.syllables import Candidates
from nnhmm.decode.weights import Weights
from nnhmm.errors import InputError
from nnhmm.graph.directory import DecodingGraph, read_words
from nnhmm.graph.hmm import Hmm
from nnhmm.io.atomic import write_json
from nnhmm.io.kaldi.archive import RandomTable, read_table
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.io.kaldi.datadir import Utterance, read_data_dir
from nnhmm.io.kaldi.lattice import LATTICE, Lattice
from nnhmm.io.text import some
from nnhmm.score.tuning import OWN_WEIGHTS, tune, tune_search, tune_syllables
from nnhmm.settings import parse
from nnhmm.system import system_settings

_SEARCHED_FRAMES = 20_000  # of dev, where each point costs a whole search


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


def read_scores(lattices: list[Path]) -> Mapping[str, Floats]:
    names = (path.with_name(path.name.replace("lat", "loglikes")) for path in lattices)
    return RandomTable([path.with_suffix(".ark") for path in names], MATRIX)


def own_weights(
    args: argparse.Namespace, settings: Decoding, info: CorpusInfo, dev: list[Utterance]
) -> dict[str, Weights]:
    """Of the system's searches that the best path's weights might not suit."""
    if not (searches := [search for search in settings.searches if search in OWN_WEIGHTS]):
        return {}
    hmm, graph = Hmm.read(args.weights.parent), DecodingGraph.read(args.graph)
    searcher = CorpusSearcher(hmm, graph, info, settings, Weights())
    loglikes, trials, frames = read_scores(args.lattices), [], 0
    for utt in in_turns(utt for utt in dev if utt.id in loglikes):
        if frames < _SEARCHED_FRAMES:
            trials.append((utt, Evidence(f"utterance {utt.id}", loglikes[utt.id], lambda: None)))
            frames += len(trials[-1][1].loglikes)
    tuned = {search: tune_search(search, searcher, trials) for search in searches}
    return {search: weights for search, weights in tuned.items() if weights}


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--acoustic-scale", 0.1, "the scale to start from")
    parser.option(
        "--word-penalty", None, "the penalty to start from, if not the system's", type=float
    )
    parser.option("--system", "{}", "a name, a YAML file or inline settings")
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    parser.add_argument("graph", type=Path, help="graph directory")
    parser.add_argument("lattices", nargs="+", type=Path, help="the dev set's lat.N.gz")
    parser.add_argument("weights", type=Path, help="JSON file to write")
    args = parser.parse()
    if not args.acoustic_scale > 0:
        raise InputError(f"--acoustic-scale is {args.acoustic_scale}, expected a value above 0")

    settings = parse(Decoding, system_settings(args.system).get("decode", {}), "decode")
    penalty = settings.word_penalty if args.word_penalty is None else args.word_penalty
    dev = read_data_dir(args.corpus / "dev")
    references = {utt.id: utt.words for utt in dev}
    words, info = read_words(args.graph), read_info(args.corpus)
    trials = ((lat, references[utt]) for utt, lat in read_lattices(args.lattices, references))
    weights = tune(trials, words, info, Weights(args.acoustic_scale, penalty))
    log.info("chosen on dev: acoustic scale %.3g, word penalty %g", *weights.of_paths.values())
    if info.initials:
        hmm, scale = Hmm.read(args.weights.parent), weights.acoustic_scale
        loglikes = read_scores(args.lattices)
        candidates = (
            (Candidates.of(lattice, loglikes[utt], hmm, info.initials, scale), references[utt])
            for utt, lattice in read_lattices(args.lattices, references)
        )
        syllable = tune_syllables(candidates, words, info)
        log.info("chosen on dev: consonant %g, transition %g over %d frames", *astuple(syllable))
        weights = replace(weights, syllable=syllable)
    for search, own in (searches := own_weights(args, settings, info, dev)).items():
        log.info("and for %s: acoustic scale %.3g, word penalty %g", search, *own.of_paths.values())
    write_json(args.weights, replace(weights, searches=searches or None).stored())


if __name__ == "__main__":
    run(main)
