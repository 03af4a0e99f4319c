import numpy as np
import pytest

from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.search.graph import SearchGraph
from toy_graphs import TID_TO_PDF, decoder_for, speech


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ([(0, 2, 1, 0, 0)], "state 0 has the target state 2, expected 0 to 1"),
        ([(1, -1, 1, 0, 0)], "state 1 has the target state -1"),
        ([(0, 1, 7, 0, 0)], "transition-id 7, expected 0 to 6; use the model"),
        ([(0, 1, 1, -3, 0)], "word -3"),
        ([(0, 1, 1, 0, np.nan)], "NaN"),
        ([(0, 1, 1, 0, -np.inf)], "-inf"),
        ([(0, 1, 0, 0, 1), (1, 0, 0, 0, -1.5)], "cycle of epsilon arcs .* negative cost"),
        ([(1, 1, 0, 0, -0.1)], "near state 1 has a negative cost"),
    ],
)
def test_bad_graphs_are_named(arcs, message):
    with pytest.raises(InputError, match=f"HCLG.fst.*{message}"):
        SearchGraph(Fst.from_arcs(arcs, [np.inf, 0]), TID_TO_PDF, name="HCLG.fst")


def test_empty_graph_is_refused():
    with pytest.raises(InputError, match="no start state"):
        SearchGraph(Fst.from_arcs([], [], start=-1), TID_TO_PDF)


def test_epsilon_cycle_that_costs_nothing_is_searched():
    arcs = [(0, 1, 0, 0, 0.1), (1, 2, 0, 0, 0.2), (2, 0, 0, 0, -0.3), (2, 2, 1, 8, 0)]
    found = decoder_for(Fst.from_arcs(arcs, [0, np.inf, np.inf])).best_path(speech([0]))
    assert (found.words, found.graph_cost) == ((8,), pytest.approx(0, abs=1e-6))


def test_huge_epsilon_cycle_is_refused():
    ring = [(state, (state + 1) % 3000, 0, 0, 1) for state in range(3000)]
    with pytest.raises(InputError, match="fstrmepsilon"):
        SearchGraph(Fst.from_arcs(ring, np.zeros(3000)), TID_TO_PDF)


def test_arc_of_infinite_cost_is_never_taken():
    fst = Fst.from_arcs([(0, 1, 1, 1, np.inf), (0, 1, 2, 2, 0)], [np.inf, 0])
    assert decoder_for(fst).lattice(speech([0])).word.tolist() == [2]
