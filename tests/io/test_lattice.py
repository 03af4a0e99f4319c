import gzip
import re
from dataclasses import asdict, replace

import numpy as np
import pytest
from numpy.testing import assert_equal

from fst_bytes import GRAPH, INF, cost, small_lattice, vector_fst
from nnhmm.errors import InputError
from nnhmm.io.kaldi.archive import RandomTable, read_table, write_table
from nnhmm.io.kaldi.codecs import INT_VECTOR
from nnhmm.io.kaldi.lattice import LATTICE, read_unsorted

AS_STORED = replace(LATTICE, read=read_unsorted)
SMALL = {
    "start": 0,
    "first_arc": [0, 1, 2, 2],
    "word": [7, 0],
    "target": [1, 2],
    "graph_cost": [1, 0],
    "acoustic_cost": [2, 0],
    "first_tid": [0, 1, 1],
    "tids": [5],
    "final_graph_cost": [INF, INF, 0.5],
    "final_acoustic_cost": [INF, INF, 0.25],
    "first_final_tid": [0, 0, 0, 0],
    "final_tids": [],
}


def copy(source, target, codec=LATTICE):
    with write_table(target, codec) as write:
        for key, lattice in read_table(source, codec):
            write(key, lattice)


def best_alignment(lattice, acoustic_scale=0.083333):
    """By one pass over the states, which only works if they are sorted."""
    best, ends = {lattice.start: (0.0, [])}, []
    for state in range(lattice.num_states):
        so_far, tids = best[state]
        for arc in range(*lattice.first_arc[state : state + 2]):
            step = lattice.graph_cost[arc] + acoustic_scale * lattice.acoustic_cost[arc]
            more = lattice.tids[slice(*lattice.first_tid[arc : arc + 2])].tolist()
            path = (so_far + float(step), tids + more)
            best[lattice.target[arc]] = min(best.get(lattice.target[arc], path), path)
        final = (
            lattice.final_graph_cost[state] + acoustic_scale * lattice.final_acoustic_cost[state]
        )
        more = lattice.final_tids[slice(*lattice.first_final_tid[state : state + 2])].tolist()
        ends.append((so_far + float(final), tids + more))
    return min(ends)[1]


@pytest.mark.parametrize(
    "data",
    [
        *(small_lattice(compact=c, double=d) for c in (True, False) for d in (True, False)),
        b"\n1\t2\t7\t1,2,5\n2\t0\t0\n0\t0.5,0.25,\n\n",
        b"\r\n1 2000000000 5 7 1,2 \r\n0 0.5,0.25\r\n2000000000 0 0 0\r\n\r\n",
    ],
    ids=["compact double", "compact", "double", "plain", "compact text", "plain text"],
)
def test_every_form_gives_the_same_sorted_lattice(data, tmp_path):
    (tmp_path / "lat").write_bytes(b"a " + data + b"b " + data)
    assert_equal([asdict(lat) for _, lat in read_table(tmp_path / "lat", LATTICE)], [SMALL] * 2)
    assert_equal(asdict(RandomTable(tmp_path / "lat", LATTICE)["b"]), SMALL)


@pytest.mark.parametrize("name", ["lat.1.gz", "lat.txt", "lat-noncompact.gz"])
def test_kaldis_lattices_hold_kaldis_alignments(name, shared):
    folder = shared / "kaldi/decode"
    found = {key: best_alignment(lat) for key, lat in read_table(folder / name, LATTICE)}
    assert found == {key: ali.tolist() for key, ali in read_table(folder / "ali.ark", INT_VECTOR)}


@pytest.mark.parametrize("name", ["lat.1.gz", "lat.txt"])
def test_our_text_is_kaldis(name, shared, tmp_path):
    copy(shared / "kaldi/decode" / name, f"ark,t:{tmp_path}/lat", AS_STORED)
    assert (tmp_path / "lat").read_bytes() == (shared / "kaldi/decode/lat.txt").read_bytes()


def test_our_binary_differs_from_kaldis_only_in_its_known_properties(shared, tmp_path):
    original = shared / "kaldi/decode/lat.1.gz"
    copy(original, tmp_path / "lat", AS_STORED)
    properties = re.compile(rb"(?<=compactlattice44\x02\0{7}).{8}", re.DOTALL)
    ours = properties.subn(b"", (tmp_path / "lat").read_bytes())
    assert ours == (properties.sub(b"", gzip.decompress(original.read_bytes())), 26)


@pytest.mark.parametrize("form", ["ark", "ark,t"])
@pytest.mark.parametrize(
    "text",
    [b"", b"0\n", b"0\t1\t3\t1,-2,4_5\n0\t2\t0\n1\t1,2,6_7\n2\tInfinity,Infinity,\n"],
    ids=["empty", "one state", "ids on a final state, and a dead end"],
)
def test_round_trips(text, form, tmp_path):
    (tmp_path / "a").write_bytes(b"utt \n" + text + b"\n")
    copy(tmp_path / "a", f"{form}:{tmp_path}/b")
    copy(tmp_path / "b", f"ark,t:{tmp_path}/c")
    assert (tmp_path / "c").read_bytes() == (tmp_path / "a").read_bytes()


def test_an_hour_of_frames_on_one_arc_or_many(tmp_path):
    tids = np.arange(1, 360_001)
    steps = [tids, *np.split(tids, 3600)]
    never = cost(INF, INF, tids=[])
    states = [(never, [(1, 1, cost(1, 2, tids=ids), n + 1)]) for n, ids in enumerate(steps)]
    data = b"utt " + vector_fst([*states, (cost(0, 0, tids=tids), [])], "compactlattice44")
    (tmp_path / "a").write_bytes(data)
    copy(f"ark:cat {tmp_path}/a |", tmp_path / "b")
    assert (tmp_path / "b").read_bytes() == data


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (small_lattice()[:-1], "truncated"),
        (b"\n0 1 1\n1", "truncated"),
        (b"\n0 1 1\n1 0 1\n1\n\n", "cycle"),
        (b"\n0 1 1 nan,0,\n1\n\n", "NaN"),
        (b"\n0 1 1 0,0,-3\n1\n\n", "negative"),
        (b"\n0 1 YES 0,0,1\n1\n\n", "'YES', expected a 32-bit integer"),
        (b"\n0 1\n\n", "expected an arc or a final state"),
        (vector_fst([(cost(0, 0), [(1, 1, cost(0, 0), 4)])], "lattice4"), "leads to state 4"),
        (vector_fst(GRAPH), "expected a lattice"),
        (b"\0BFM ", "expected a lattice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_lattices_are_refused_by_utterance(data, cause, tmp_path):
    (tmp_path / "lat").write_bytes(b"utt7 " + data)
    with pytest.raises(InputError, match=f"lat: utterance utt7: .*{cause}"):
        list(read_table(tmp_path / "lat", LATTICE))
