"""Choose the acoustic scale and the word penalty on the lattices of a corpus's dev set.

The other searches of --system, and a corpus's syllable score, each get weights of their own, and
dev is searched again if it wants a scale far below the system's `lattice_scale`. That takes the
model beside the file to write, and the scores: loglikes.N.ark beside each lat.N.gz.
"""

import argparse
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from functools import cached_property
from pathlib import Path

from nnhmm.arrays import Floats
from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import read_info
from nnhmm.corpus.split import in_turns
from nnhmm.decode.corpus_searches import CorpusSearcher
from nnhmm.decode.settings import Decoding
from nnhmm.decode.syllables import Candidates
from nnhmm.decode.weights import SyllableWeights, Weights
from nnhmm.errors import InputError
from nnhmm.graph.directory import DecodingGraph, read_words
from nnhmm.graph.hmm import Hmm
from nnhmm.io.atomic import write_json
from nnhmm.io.kaldi.archive import RandomTable, read_table
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.io.kaldi.lattice import LATTICE, Lattice
from nnhmm.io.text import some
from nnhmm.score.tuning import OWN_WEIGHTS, tune, tune_search, tune_syllables
from nnhmm.settings import parse
from nnhmm.system import system_settings

_SEARCHED_FRAMES = 20_000  # of dev, where each point costs a whole search
_FAR_BELOW = 0.7  # a tuned scale under this share of the lattices' own


class Dev:
    """The set that chooses. Most tuning needs only its lattices, so the rest is read on demand."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self.settings = parse(Decoding, system_settings(args.system).get("decode", {}), "decode")
        self.utterances = read_data_dir(args.corpus / "dev")
        self.references = {utt.id: utt.words for utt in self.utterances}
        self.words, self.info = read_words(args.graph), read_info(args.corpus)

    def choice(self, own: Weights) -> Weights:
        """All the weights that this corpus and system have."""
        weights = self._for_paths(own)
        log.info("chosen on dev: acoustic scale %.3g, word penalty %g", *weights.of_paths.values())
        if self.info.initials:
            syllable = self._for_syllables(weights.acoustic_scale)
            log.info("and consonant %g, transition %g over %d frames", *astuple(syllable))
            weights = replace(weights, syllable=syllable)
        for search, its in (searches := self._for_other_searches()).items():
            log.info("and for %s: scale %.3g, penalty %g", search, *its.of_paths.values())
        return replace(weights, searches=searches or None)

    def _for_paths(self, own: Weights) -> Weights:
        trials = ((lattice, self.references[utt]) for utt, lattice in self._lattices())
        weights = self._tuned(trials, own)
        if weights.acoustic_scale < _FAR_BELOW * (self.settings.lattice_scale or 0):
            scale = weights.acoustic_scale
            log.info("the lattices lack paths that dev wants; searching at a scale of %.3g", scale)
            searcher, loglikes = self._searcher(Weights(lattice_scale=scale)), self._loglikes
            found = {utt: searcher.evidence(utt, loglikes[utt]).lattice() for utt in loglikes}
            trials = ((lattice, self.references[utt]) for utt, lattice in found.items() if lattice)
            return replace(self._tuned(trials, weights), lattice_scale=scale)
        return weights

    def _tuned(self, trials: Iterable[tuple[Lattice, Sequence[str]]], own: Weights) -> Weights:
        return tune(trials, self.words, self.info, own, self.settings.tune_margin)

    def _for_syllables(self, scale: float) -> SyllableWeights:
        loglikes, initials = self._loglikes, self.info.initials
        trials = (
            (Candidates.of(lat, loglikes[utt], self._hmm, initials, scale), self.references[utt])
            for utt, lat in self._lattices()
        )
        return tune_syllables(trials, self.words, self.info)

    def _for_other_searches(self) -> dict[str, Weights]:
        """Those of the system that the best path's weights might not suit."""
        if not (searches := [search for search in self.settings.searches if search in OWN_WEIGHTS]):
            return {}
        searcher, loglikes, trials, frames = self._searcher(Weights()), self._loglikes, [], 0
        for utt in in_turns(utt for utt in self.utterances if utt.id in loglikes):
            if frames < _SEARCHED_FRAMES:
                trials.append((utt, searcher.evidence(f"utterance {utt.id}", loglikes[utt.id])))
                frames += len(trials[-1][1].loglikes)
        tuned = {search: tune_search(search, searcher, trials) for search in searches}
        return {search: weights for search, weights in tuned.items() if weights}

    def _lattices(self) -> Iterator[tuple[str, Lattice]]:
        missing = set(self.references)
        for path in self._args.lattices:
            for utt, lattice in read_table(path, LATTICE):
                if utt not in self.references:
                    raise InputError(
                        f"{path}: utterance {utt} is not in dev; give that set's lattices"
                    )
                missing.discard(utt)
                yield utt, lattice
        if missing:
            count, names = len(missing), some(sorted(missing))
            log.warning("%d utterances of dev have no lattice: %s", count, names)

    @cached_property
    def _loglikes(self) -> Mapping[str, Floats]:
        names = (lat.with_name(lat.name.replace("lat", "loglikes")) for lat in self._args.lattices)
        return RandomTable([path.with_suffix(".ark") for path in names], MATRIX)

    @cached_property
    def _hmm(self) -> Hmm:
        return Hmm.read(self._args.weights.parent)

    def _searcher(self, weights: Weights) -> CorpusSearcher:
        graph = DecodingGraph.read(self._args.graph)
        return CorpusSearcher(self._hmm, graph, self.info, self.settings, weights)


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

    dev = Dev(args)
    penalty = dev.settings.word_penalty if args.word_penalty is None else args.word_penalty
    weights = Weights(args.acoustic_scale, penalty)
    write_json(args.weights, (dev.choice(weights) if dev.settings.tune else weights).stored())


if __name__ == "__main__":
    run(main)
