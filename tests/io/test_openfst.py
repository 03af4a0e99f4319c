import gzip
import struct
from dataclasses import asdict

import kaldifst
import numpy as np
import pytest
from numpy.testing import assert_equal

from fst_bytes import GRAPH, INF, const_fst, cost, header, small_lattice, vector_fst
from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.io.fst.openfst import read_fst, write_fst

EXPECTED = Fst.from_arcs([(0, 1, 1, 7, 0.5), (0, 2, 0, 0, -1.25), (1, 1, 2, 0, 2)], [INF, INF, 3.5])
LAYOUTS = {
    "vector": vector_fst(GRAPH),
    "vector with symbols": vector_fst(GRAPH, flags=3),
    "vector of unknown length": vector_fst(GRAPH, num_states=-1),
    "const": const_fst(GRAPH),
    "const aligned by version": const_fst(GRAPH, version=1),
    "const aligned, with symbols": const_fst(GRAPH, flags=6),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_plain_gzipped_and_piped(layout, tmp_path):
    (tmp_path / "a").write_bytes(LAYOUTS[layout])
    (tmp_path / "b").write_bytes(gzip.compress(LAYOUTS[layout]))
    for name in tmp_path / "a", tmp_path / "b", f"cat {tmp_path}/a |":
        assert_equal(asdict(read_fst(name)), asdict(EXPECTED))


def test_what_we_write(tmp_path):
    write_fst(tmp_path / "a", EXPECTED)
    assert (tmp_path / "a").read_bytes() == LAYOUTS["vector"]
    write_fst(tmp_path / "a", Fst.from_arcs([], [], start=-1))
    assert read_fst(tmp_path / "a").num_states == 0


def test_openfst_sees_the_same_graph_in_kaldis_file_and_in_our_copy(shared, tmp_path):
    original = shared / "kaldi/tri1/graph/HCLG.fst"
    write_fst(tmp_path / "copy", read_fst(original))
    copy = kaldifst.StdVectorFst.read(str(tmp_path / "copy"))
    assert copy.num_states == 1454
    assert str(copy) == str(kaldifst.StdVectorFst(kaldifst.StdConstFst.read(str(original))))


def test_a_copy_of_a_vector_fst_differs_only_in_its_known_properties(shared, tmp_path):
    original = shared / "kaldi/data/lang/L.fst"
    write_fst(tmp_path / "copy", read_fst(original))
    ours, theirs = (tmp_path / "copy").read_bytes(), original.read_bytes()
    assert (ours[:34], ours[42:]) == (theirs[:34], theirs[42:])


def test_the_large_graph_survives_a_round_trip(shared, tmp_path):
    fst = read_fst(shared / "kaldi/large/HCLG.fst.gz")
    assert (fst.num_states, fst.num_arcs) == (341_236, 834_012)
    write_fst(tmp_path / "copy", fst)
    assert_equal(asdict(read_fst(tmp_path / "copy")), asdict(fst))


def test_a_state_larger_than_any_buffer(tmp_path):
    arcs = np.zeros((200_000, 5))
    arcs[:, 2] = np.arange(len(arcs))
    write_fst(tmp_path / "a", fst := Fst.from_arcs(arcs, [0, 1]))
    assert_equal(asdict(read_fst(f"cat {tmp_path}/a |")), asdict(fst))


@pytest.mark.parametrize("layout", ["vector with symbols", "const aligned, with symbols"])
def test_truncation_at_any_byte(layout, tmp_path):
    for size in range(len(LAYOUTS[layout])):
        (tmp_path / "HCLG.fst").write_bytes(LAYOUTS[layout][:size])
        with pytest.raises(InputError, match=r"HCLG\.fst: the data are truncated"):
            read_fst(tmp_path / "HCLG.fst")


@pytest.mark.parametrize("layout", [vector_fst, const_fst])
@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ((cost(0), [(1, 1, cost(0), 1)]), "arc 0 leads to state 1"),
        ((cost(0), [(1, 1, cost(0), -1)]), "arc 0 leads to state -1"),
        ((cost(0), [(-2, 1, cost(0), 0)]), "negative label"),
        ((cost(0), [(1, 1, cost(np.nan), 0)]), "NaN"),
        ((cost(0), [(1, 1, cost(-INF), 0)]), "minus infinity"),
        ((cost(np.nan), []), "NaN"),
    ],
)
def test_arcs_that_would_break_a_search(layout, state, cause, tmp_path):
    (tmp_path / "a").write_bytes(layout([state]))
    with pytest.raises(InputError, match=cause):
        read_fst(tmp_path / "a")


@pytest.mark.parametrize("form", ["{}", "cat {} |"])
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (header("const", "standard", 2**40), "the limit"),
        (header("const", "standard", 0, 2**50), "the limit"),
        (header("vector", "standard", 2**30), "truncated"),
        (header("vector", "standard", 1) + cost(0) + struct.pack("<q", 2**30), "truncated"),
        (header("vector", "standard", 1) + cost(0) + struct.pack("<q", -1), "impossible number"),
        (header("const", "standard", 1) + cost(0) + struct.pack("<4I", 0, 1, 0, 0), "share out"),
        (vector_fst(GRAPH, start=3), "the start state is 3"),
        (header("ngram", "standard", 0), "fstconvert"),
        (small_lattice(), "compactlattice44"),
        (b"0 1 2 2 0.5\n1\n", "fstcompile"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_headers_that_cannot_be_believed(data, cause, form, tmp_path):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_fst(form.format(tmp_path / "a"))
