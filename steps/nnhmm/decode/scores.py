"""Decode any toolkit's scores from Python."""

from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from nnhmm.graph.check import check_graph
from nnhmm.graph.directory import DecodingGraph
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.io.kaldi.transition_model import read_transition_model
from nnhmm.lattice.paths import best_path
from nnhmm.lattice.rescoring import Rescorer
from nnhmm.search.beam.decoder import BeamOptions, Decoder
from nnhmm.search.graph import SearchGraph
from nnhmm.settings import parse


class ScoreDecoder:
    """A final.mdl and a graph directory, Kaldi's or ours. For one thread.

    The options are those of `nnhmm decode`, such as `acoustic_scale` and `beam`. Scores are natural
    log-likelihoods (frames, pdfs), or log posteriors less log priors.
    """

    def __init__(
        self, model: str | PathLike[str], graph: str | PathLike[str], **options: float | bool
    ) -> None:
        beam_options = parse(BeamOptions, {"allow_partial": True, **options}, "ScoreDecoder")
        transitions, decoding = read_transition_model(Path(model)), DecodingGraph.read(Path(graph))
        check_graph(Path(graph), decoding.fst, Path(model), transitions)
        self.symbols = decoding.words
        self._decoder = Decoder(SearchGraph(decoding.fst, transitions.pdf), beam_options)
        self._rescorer = Rescorer.of(decoding.grammar, decoding.searched)

    def words(self, loglikes: ArrayLike) -> list[str]:
        """The words of the best path; none, and a warning, if there is no path."""
        if not self._rescorer.steps:
            best = self._decoder.best_path(np.asarray(loglikes, np.float32))
        elif lattice := self.lattice(loglikes):
            best = best_path(lattice, acoustic_scale=self._decoder.options.acoustic_scale)
        else:
            best = None
        return [self.symbols[word] for word in best.words] if best else []

    def lattice(self, loglikes: ArrayLike) -> Lattice | None:
        """The alternatives too. Its words are indices of `symbols`."""
        return self._rescorer(self._decoder.lattice(np.asarray(loglikes, np.float32)))
