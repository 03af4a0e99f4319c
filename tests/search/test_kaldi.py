"""Our decoder beside what Kaldi's wrote for the same graphs and scores."""

import numpy as np
import pytest
from pytest import approx

from nnhmm.io.fst.openfst import read_fst
from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.codecs import INT_VECTOR, MATRIX
from nnhmm.io.kaldi.transition_model import read_transition_model
from nnhmm.lattice.command import COST
from nnhmm.lattice.paths import nbest
from nnhmm.search.beam.decoder import BeamOptions, Decoder
from nnhmm.search.graph import SearchGraph

SCALE = 0.083333
OPTIONS = BeamOptions(beam=13.0, lattice_beam=6.0, max_active=7000, acoustic_scale=SCALE)
DIGITS = 0.01  # Kaldi's costs were summed in float32 and printed with seven digits


@pytest.mark.parametrize(
    ("graph", "answers"), [("tri1/graph/HCLG.fst", "decode"), ("large/HCLG.fst.gz", "large")]
)
def test_best_paths_and_ten_best_lists(shared, graph, answers):
    kaldi = shared / "kaldi"
    model = read_transition_model(kaldi / "tri1_ali/final.mdl")
    decoder = Decoder(SearchGraph(read_fst(kaldi / graph), model.pdf), OPTIONS)
    words = dict(read_table(kaldi / answers / "nbest.int", INT_VECTOR))
    graph_cost = dict(read_table(kaldi / answers / "nbest.graph-cost", COST))
    acoustic_cost = dict(read_table(kaldi / answers / "nbest.acoustic-cost", COST))
    for utt, loglikes in read_table(kaldi / "scores/loglikes.ark", MATRIX):
        keys = [key for rank in range(1, 11) if (key := f"{utt}-{rank}") in words]
        lattice = decoder.lattice(loglikes)
        found = nbest(lattice, 10, acoustic_scale=SCALE)
        assert [path.graph_cost + SCALE * path.acoustic_cost for path in found] == approx(
            [graph_cost[key] + SCALE * acoustic_cost[key] for key in keys], abs=DIGITS
        )
        # Homophones tie, so Kaldi's list may end with other words than ours.
        longer = {path.words: path for path in nbest(lattice, 60, acoustic_scale=SCALE)}
        for key in keys:
            same = longer[tuple(words[key])]
            assert same.graph_cost == approx(graph_cost[key], abs=DIGITS)
            assert SCALE * same.acoustic_cost == approx(SCALE * acoustic_cost[key], abs=DIGITS)
        best = decoder.best_path(loglikes)
        assert best.words == found[0].words
        assert np.array_equal(best.tids, found[0].tids)
