"""The text form of a lattice: a line for each arc and final state, then an empty line."""

import math
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from nnhmm.errors import InputError
from nnhmm.io.binary import Reader, damaged, parse_numbers, quoted
from nnhmm.io.fst.layout import Body, Weights, offsets

Weight = tuple[bytes, bytes, bytes]  # graph cost, acoustic cost, transition-ids joined by _

_FREE = b"0,0,"  # the weight that is left out
_NOT_FINAL = (b"inf", b"inf", b"")


def parse_body(reader: Reader) -> tuple[int, Body]:
    """The start state and the rest of a lattice, compact or not, as a compact one."""
    if rest := reader.line().strip():
        raise damaged(f"found {quoted(rest)}, expected a lattice")
    sources: list[bytes] = []  # of every line
    arc_lines: list[int] = []
    targets: list[bytes] = []
    words: list[bytes] = []
    weights: list[Weight] = []
    while fields := (line := reader.line()).split():
        weight = fields.pop() if b"," in fields[-1] else _FREE
        graph, acoustic, *tids = weight.split(b",")
        if len(fields) == 4 and not any(tids):  # not compact: source, target, tid, word
            tids = [fields.pop(2).lstrip(b"0")]
        if len(fields) not in (1, 3) or len(tids) > 1:
            raise damaged(f"found {quoted(line)}, expected an arc or a final state")
        if len(fields) == 3:
            arc_lines.append(len(sources))
            targets.append(fields[1])
            words.append(fields[2])
        sources.append(fields[0])
        weights.append((graph, acoustic, b"".join(tids)))
    if not line:
        raise InputError("the lattice is truncated, or lacks the empty line that must end it")

    # States are numbered by rank, so that a huge number costs no memory.
    names, states = np.unique(parse_numbers(sources + targets, np.int32), return_inverse=True)
    source, target = states[: len(sources)], states[len(sources) :].astype(np.int32)
    order = np.argsort(source[arc_lines], kind="stable")
    final_weights = [_NOT_FINAL] * len(names)
    for number in np.delete(np.arange(len(sources)), arc_lines):
        final_weights[source[number]] = weights[number]
    first_arc = offsets(np.bincount(source[arc_lines], minlength=len(names)))
    word = parse_numbers(words, np.int32)[order]
    arcs = _parse_weights([weights[arc_lines[arc]] for arc in order.tolist()])
    body = Body(first_arc, word, word, target[order], arcs, _parse_weights(final_weights))
    return int(source[0]) if sources else -1, body


def format_body(start: int, body: Body) -> Iterator[bytes]:
    """The lines of a compact lattice, with Kaldi's six digits. The start state comes first."""
    yield b"\n"
    arcs, finals = list(_format_weights(body.arcs)), list(_format_weights(body.finals))
    first_arc, target, word = body.first_arc.tolist(), body.target.tolist(), body.olabel.tolist()
    is_final = (body.finals.costs[0] < math.inf).tolist()
    for state in chain([start], range(start), range(start + 1, len(finals))) if start >= 0 else ():
        for arc in range(first_arc[state], first_arc[state + 1]):
            yield b"%d\t%d\t%d%b\n" % (state, target[arc], word[arc], arcs[arc])
        if is_final[state] or first_arc[state] == first_arc[state + 1]:
            yield b"%d%b\n" % (state, finals[state])
    yield b"\n"


def _parse_weights(weights: list[Weight]) -> Weights:
    graph, acoustic, strings = ([weight[field] for weight in weights] for field in range(3))
    costs = np.stack([parse_numbers(graph, np.float32), parse_numbers(acoustic, np.float32)])
    lengths = np.array([string.count(b"_") + bool(string) for string in strings], np.int32)
    joined = b"_".join(filter(None, strings))
    return Weights(costs, lengths, parse_numbers(joined.split(b"_") if joined else [], np.int32))


def _format_weights(weights: Weights) -> Iterator[bytes]:
    """Each weight after a tab, or nothing for one that is free."""
    bounds = offsets(weights.lengths).tolist()
    for costs, (first, last) in zip(weights.costs.T.tolist(), pairwise(bounds), strict=True):
        ids = "_".join(map(str, weights.ids[first:last].tolist()))
        text = f"{costs[0]:g},{costs[1]:g},{ids}".replace("inf", "Infinity").encode()
        yield b"\t" + text if ids or any(costs) else b""
