"""Kaldi's lattices: compact or not, binary or text, in; compact out."""

from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from nnhmm.arrays import Floats, Ints, Longs
from nnhmm.errors import InputError
from nnhmm.io.binary import Reader, damaged
from nnhmm.io.fst import Automaton
from nnhmm.io.fst.layout import (
    MAGIC,
    Body,
    Weights,
    WeightType,
    check_arcs,
    check_costs,
    offsets,
    read_body,
    read_header,
    spans,
    write_vector_fst,
)
from nnhmm.io.kaldi.codecs import Codec
from nnhmm.io.kaldi.lattice_text import format_body, parse_body
from nnhmm.runtime.jit import kernel

_WEIGHTS = {
    "lattice4": WeightType("<f4", 2),
    "lattice8": WeightType("<f8", 2),
    "compactlattice44": WeightType("<f4", 2, has_ids=True),
    "compactlattice84": WeightType("<f8", 2, has_ids=True),
}


@dataclass(frozen=True, eq=False)
class Lattice(Automaton):
    """A compact lattice: an arc has a word, two costs and the transition-ids of its frames.

    In one that was read, every arc leads to a later state. Acoustic costs are not scaled.
    """

    word: Ints  # (arcs,)
    target: Ints
    graph_cost: Floats
    acoustic_cost: Floats
    first_tid: Longs  # (arcs + 1,): arc a owns tids[first_tid[a]:first_tid[a + 1]]
    tids: Ints
    final_graph_cost: Floats  # (states,), +inf where a state is not final
    final_acoustic_cost: Floats
    first_final_tid: Longs  # (states + 1,), into final_tids
    final_tids: Ints


def sort_states(lattice: Lattice) -> Lattice:
    """Number the states so that every arc leads to a later one. A sorted lattice stays as it is."""
    if (lattice.target > lattice.source).all():
        return lattice
    order = _topological_order(lattice.first_arc, lattice.target)
    if len(order) < lattice.num_states:
        raise damaged("the lattice has a cycle")
    rank = np.argsort(order).astype(np.int32)
    first_arc, arcs = _reorder(lattice.first_arc, order)
    first_tid, tids = _reorder(lattice.first_tid, arcs)
    first_final_tid, final_tids = _reorder(lattice.first_final_tid, order)
    return Lattice(
        start=int(rank[lattice.start]),
        first_arc=first_arc,
        word=lattice.word[arcs],
        target=rank[lattice.target[arcs]],
        graph_cost=lattice.graph_cost[arcs],
        acoustic_cost=lattice.acoustic_cost[arcs],
        first_tid=first_tid,
        tids=lattice.tids[tids],
        final_graph_cost=lattice.final_graph_cost[order],
        final_acoustic_cost=lattice.final_acoustic_cost[order],
        first_final_tid=first_final_tid,
        final_tids=lattice.final_tids[final_tids],
    )


def _reorder(first: Longs, order: Longs) -> tuple[Longs, Longs]:
    """Put the owners of spans in a new order: their new offsets, and their items' old indices."""
    lengths = np.diff(first)[order]
    return offsets(lengths), spans(first[order], lengths)


@kernel
def _topological_order(first_arc: Longs, target: Ints) -> Longs:
    """Kahn's algorithm. States on or after a cycle are left out."""
    num_states = len(first_arc) - 1
    waiting = np.empty(num_states, np.int64)  # arcs into a state whose sources are not yet placed
    order = np.empty(num_states, np.int64)
    for state in range(num_states):
        waiting[state] = 0
    for arc in range(len(target)):
        waiting[target[arc]] += 1
    done = placed = 0
    for state in range(num_states):
        if waiting[state] == 0:
            order[placed] = state
            placed += 1
    while done < placed:
        for arc in range(first_arc[order[done]], first_arc[order[done] + 1]):
            waiting[target[arc]] -= 1
            if waiting[target[arc]] == 0:
                order[placed] = target[arc]
                placed += 1
        done += 1
    return order[:placed]


def _read_binary(reader: Reader) -> tuple[int, Body]:
    header = read_header(reader)
    weight = _WEIGHTS.get(header.arc_type)
    if weight is None or header.fst_type != "vector":
        raise InputError(
            f"found an FST with {header.arc_type[:40]!r} arcs, expected a lattice; "
            "check the arguments"
        )
    body = read_body(reader, header.num_states, weight)
    if weight.has_ids:
        return header.start, body
    emits = body.ilabel != 0  # the input label is the arc's only transition-id
    arcs = Weights(body.arcs.costs, emits.astype(np.int32), body.ilabel[emits])
    finals = Weights(
        body.finals.costs, np.zeros(len(body.first_arc) - 1, np.int32), body.finals.ids
    )
    return header.start, Body(body.first_arc, body.olabel, body.olabel, body.target, arcs, finals)


def read_unsorted(reader: Reader) -> Lattice:
    """A lattice with its states in the order of the file."""
    if reader.begin_object():
        raise InputError("found a matrix or a vector, expected a lattice; check the arguments")
    start, body = _read_binary(reader) if reader.at(MAGIC[:1]) else parse_body(reader)
    arcs, finals, num_states = body.arcs, body.finals, len(body.first_arc) - 1
    check_arcs(start, num_states, body.target, body.olabel, arcs.ids, finals.ids)
    check_costs(arcs.costs, finals.costs)
    finals.costs[:, np.isinf(finals.costs).any(axis=0)] = np.inf
    return Lattice(
        start=start,
        first_arc=body.first_arc,
        word=body.olabel,
        target=body.target,
        graph_cost=arcs.costs[0],
        acoustic_cost=arcs.costs[1],
        first_tid=offsets(arcs.lengths),
        tids=arcs.ids,
        final_graph_cost=finals.costs[0],
        final_acoustic_cost=finals.costs[1],
        first_final_tid=offsets(finals.lengths),
        final_tids=finals.ids,
    )


def _write(stream: BinaryIO, lattice: Lattice, binary: bool) -> None:
    arcs = _weights(lattice.graph_cost, lattice.acoustic_cost, lattice.first_tid, lattice.tids)
    finals = _weights(
        lattice.final_graph_cost,
        lattice.final_acoustic_cost,
        lattice.first_final_tid,
        lattice.final_tids,
    )
    finals.costs[:, np.isinf(finals.costs).any(axis=0)] = np.inf  # Kaldi wants both or neither
    body = Body(lattice.first_arc, lattice.word, lattice.word, lattice.target, arcs, finals)
    if binary:
        arc_type = "compactlattice44"
        write_vector_fst(stream, arc_type, _WEIGHTS[arc_type], lattice.start, body)
    else:
        stream.writelines(format_body(lattice.start, body))


def _weights(graph: Floats, acoustic: Floats, first_tid: Longs, tids: Ints) -> Weights:
    return Weights(np.stack([graph, acoustic]), np.diff(first_tid).astype(np.int32), tids)


LATTICE: Codec[Lattice] = Codec(lambda reader: sort_states(read_unsorted(reader)), _write)
