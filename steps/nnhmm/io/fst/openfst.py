"""Graphs in OpenFst's binary `vector` and `const` files."""

import numpy as np

from nnhmm.errors import InputError
from nnhmm.io.binary import Reader, damaged, open_reader
from nnhmm.io.fst import Fst
from nnhmm.io.fst.layout import (
    Body,
    Header,
    Weights,
    WeightType,
    check_arcs,
    check_costs,
    offsets,
    read_body,
    read_header,
    write_vector_fst,
)
from nnhmm.io.streams import Filename, open_output

_WEIGHT = WeightType("<f4", 1)
_CONST_STATE = np.dtype([("final", "<f4"), ("first", "<u4"), ("arcs", "<u4"), ("epsilons", "V8")])
_ALIGNMENT = 16  # bytes
_BLOCK = 1 << 15  # arcs read at a time


def read_fst(rxfilename: Filename) -> Fst:
    """Read a graph, and check that its arcs stay within it and that its costs are numbers."""
    with open_reader(rxfilename) as reader:
        header = read_header(reader)
        if header.arc_type not in ("standard", "log") or header.fst_type not in ("vector", "const"):
            raise InputError(
                f"found a {header.fst_type[:40]!r} FST with {header.arc_type[:40]!r} arcs, "
                "expected a vector or const FST with standard arcs; convert it with fstconvert"
            )
        fst = (_read_const if header.fst_type == "const" else _read_vector)(reader, header)
        check_arcs(fst.start, fst.num_states, fst.target, fst.ilabel, fst.olabel)
        check_costs(fst.cost, fst.final_cost)
        return fst


def write_fst(wxfilename: Filename, fst: Fst) -> None:
    """Write a `vector` FST, which every program of Kaldi and OpenFst reads."""
    none = np.empty(0, np.int32)
    arcs, finals = Weights(fst.cost[None], none, none), Weights(fst.final_cost[None], none, none)
    body = Body(fst.first_arc, fst.ilabel, fst.olabel, fst.target, arcs, finals)
    with open_output(wxfilename) as stream:
        write_vector_fst(stream, "standard", _WEIGHT, fst.start, body)


def _read_vector(reader: Reader, header: Header) -> Fst:
    body = read_body(reader, header.num_states, _WEIGHT)
    cost, final_cost = body.arcs.costs[0], body.finals.costs[0]
    return Fst(
        header.start, body.first_arc, body.ilabel, body.olabel, cost, body.target, final_cost
    )


def _read_const(reader: Reader, header: Header) -> Fst:
    reader.check_claim(16 * header.num_arcs)
    _align(reader, header)
    states = reader.array(_CONST_STATE, header.num_states)
    first_arc, final_cost = offsets(states["arcs"]), states["final"].copy()
    if first_arc[-1] != header.num_arcs or (first_arc[:-1] != states["first"]).any():
        raise damaged(f"the states do not share out the {header.num_arcs:,} arcs of the header")
    del states
    _align(reader, header)
    columns = [bytearray() for _ in range(4)]  # these grow in place, with no second copy
    for done in range(0, header.num_arcs, _BLOCK):
        arcs = reader.array("<i4", 4 * min(_BLOCK, header.num_arcs - done)).reshape(-1, 4)
        for column, values in zip(columns, arcs.T.copy(), strict=True):
            column.extend(values.data)
    ilabel, olabel, cost, target = (np.frombuffer(column, np.int32) for column in columns)
    return Fst(header.start, first_arc, ilabel, olabel, cost.view(np.float32), target, final_cost)


def _align(reader: Reader, header: Header) -> None:
    if header.aligned:
        reader.take(-reader.position % _ALIGNMENT)
