"""OpenFst files spelled out field by field, apart from the code under test.

A state is (final weight, arcs); an arc is (input, output, weight, target); a weight is bytes.
"""

import struct

INF = float("inf")


def string(text):
    return struct.pack("<i", len(text)) + text.encode()


def header(fst_type, arc_type, num_states, num_arcs=0, *, start=0, version=2, flags=0):
    data = struct.pack("<i", 2125659606) + string(fst_type) + string(arc_type)
    data += struct.pack("<iiQqqq", version, flags, 3, start, num_states, num_arcs)
    symbols = struct.pack("<i", 2125658996) + string("words") + struct.pack("<qq", 1, 1)
    return data + (symbols + string("<eps>") + struct.pack("<q", 0)) * (flags & 3).bit_count()


def cost(*values, tids=None, double=False):
    data = struct.pack(f"<{len(values)}{'d' if double else 'f'}", *values)
    return data if tids is None else data + struct.pack(f"<{len(tids) + 1}i", len(tids), *tids)


def arc_bytes(arcs):
    return b"".join(struct.pack("<ii", i, o) + w + struct.pack("<i", to) for i, o, w, to in arcs)


def vector_fst(states, arc_type="standard", *, num_states=None, **options):
    body = (final + struct.pack("<q", len(arcs)) + arc_bytes(arcs) for final, arcs in states)
    claimed = len(states) if num_states is None else num_states
    return header("vector", arc_type, claimed, **options) + b"".join(body)


def const_fst(states, *, version=2, flags=0):
    def pad(data):
        return data + bytes(-len(data) % 16 if version == 1 or flags & 4 else 0)

    every_arc = [arc for _, arcs in states for arc in arcs]
    data = pad(
        header("const", "standard", len(states), len(every_arc), version=version, flags=flags)
    )
    first = 0
    for final, arcs in states:
        data += final + struct.pack("<4I", first, len(arcs), 0, 0)
        first += len(arcs)
    return pad(data) + arc_bytes(every_arc)


GRAPH = [
    (cost(INF), [(1, 7, cost(0.5), 1), (0, 0, cost(-1.25), 2)]),
    (cost(INF), [(2, 0, cost(2.0), 1)]),
    (cost(3.5), []),
]


def small_lattice(*, compact=True, double=False):
    """States 1 -> 2 -> 0, so not sorted: word 7 over transition-id 5, then an epsilon."""

    def weight(graph, acoustic, *tids):
        return cost(graph, acoustic, tids=tids if compact else None, double=double)

    states = [
        (weight(0.5, 0.25), []),
        (weight(INF, INF), [(7 if compact else 5, 7, weight(1, 2, 5), 2)]),
        (weight(INF, INF), [(0, 0, weight(0, 0), 0)]),
    ]
    size = "8" if double else "4"
    return vector_fst(states, f"compactlattice{size}4" if compact else f"lattice{size}", start=1)
