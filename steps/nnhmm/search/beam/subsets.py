"""The kernels of pruned lattice determinisation.

This is the subset construction of Povey et al., "Generating exact lattices in the WFST framework"
(2012), arranged so that time and memory are linear in the length of the utterance:

- Paths are nodes of a tree of links. A subset is some of these paths, from their last common node
  (its anchor) on. Equal subsets are found by a hash of those links; no string is ever compared.
- Subsets are expanded in the order of their earliest tokens. So the best cost of reaching one is
  known in time to prune by it, and old paths are dead: paths and members live in ring buffers.

Two kinds of subset alternate. An *entry* has just read a word. Following the links without words
from it gives a *state* of the result, whose paths stand before their next word.
"""

import numpy as np

from nnhmm.arrays import Doubles, Ints, Longs, Records
from nnhmm.runtime.jit import kernel
from nnhmm.search.inner import inner_kernel

ENTRY, STATE = 0, 1

PATH = np.dtype(
    [("parent", "i8"), ("hash", "i8"), ("cost", "f8"), ("link", "i4"), ("mark", "i4")], align=True
)
# Its members are begin:end. `result` is the number of a state, or the one step out of an entry.
SUBSET = np.dtype(
    [(name, "i8") for name in ("hash", "anchor", "begin", "end")]
    + [("forward", "f8"), ("next", "i4"), ("result", "i4")],
    align=True,
)
# From one subset to the next, with the transition-ids begin:end.
STEP = np.dtype(
    [(name, "i4") for name in ("source", "target", "word", "begin", "end")]
    + [("graph", "f4"), ("acoustic", "f4")],
    align=True,
)
USED = np.dtype(
    [(name, "i8") for name in ("paths", "members", "subsets", "states", "steps", "tids", "work")],
    align=True,
)


@kernel(_nrt=False)
def construct(
    first: Ints,
    links: Records,
    scale: float,
    beam: float,
    max_work: int,
    counters: Records,
    paths: Records,
    members: Longs,
    subsets: Records,
    steps: Records,
    tids: Ints,
    backward: Doubles,
    heads: Ints,
    reached: Longs,
    group: Longs,
) -> bool:
    """Fill `subsets`, `steps` and `tids`; False if they, the rings or the work do not suffice.

    heads[2 * token + kind] chains the subsets whose earliest token this is. It and `reached` come
    filled with -1. The rings have the same length, a power of two.
    """
    used, mask = counters[0], len(paths) - 1
    _backward_costs(first, links, scale, backward)
    root, start = paths[0], subsets[0]
    root.parent, root.hash, root.cost, root.link, root.mark = -1, 0, 0.0, -1, -1
    start.anchor, start.begin, start.end, start.forward, start.next = 0, 0, 1, 0.0, -1
    members[0] = heads[ENTRY] = 0
    used.paths = used.members = used.subsets = 1
    for key in range(len(heads)):
        while heads[key] >= 0:
            source = heads[key]
            subset = subsets[source]
            heads[key] = subset.next
            if used.members - subset.begin > mask or used.paths - subset.anchor > mask:
                return False
            oldest = used.paths
            if key % 2 == ENTRY:
                subset.result = used.steps
                count = _close(first, links, scale, subset, used, paths, members, reached, group)
            else:
                subset.result = used.states
                used.states += 1
                cutoff = backward[0] + beam - subset.forward + paths[subset.anchor & mask].cost
                count = _read_words(
                    first, links, scale, backward, cutoff, subset, used, paths, members, group
                )
            if used.paths - subset.anchor > mask or used.work > max_work:
                return False
            begin = 0
            while begin < count:
                word, end = 0, count
                if key % 2 == STATE:
                    word, end = group[begin] >> 32, begin
                    while end < count and group[end] >> 32 == word:
                        group[end] = oldest + (group[end] & 0xFFFFFFFF)
                        end += 1
                if used.steps == len(steps) or used.subsets == len(subsets):
                    return False
                step, chosen = steps[used.steps], group[begin:end]
                anchor = _common_node(chosen, used, paths) if source else subset.anchor
                if not _trace(subset.anchor, anchor, links, used, paths, step, tids):
                    return False
                step.source, step.word = source, word
                step.target = _find(
                    chosen, anchor, 1 - key % 2, links, used, paths, members, subsets, heads
                )
                cost = subset.forward + paths[anchor & mask].cost - paths[subset.anchor & mask].cost
                if cost < subsets[step.target].forward:
                    subsets[step.target].forward = cost
                used.steps += 1
                begin = end
    return True


@inner_kernel
def _backward_costs(first: Ints, links: Records, scale: float, backward: Doubles) -> None:
    backward[-1] = 0.0
    for token in range(len(backward) - 2, -1, -1):
        backward[token] = np.inf
        for index in range(first[token], first[token + 1]):
            link = links[index]
            cost = link.graph + scale * link.acoustic + backward[link.target]
            if cost < backward[token]:
                backward[token] = cost


@inner_kernel
def _mix(value: int) -> int:
    """Scatter the bits, so that sums of such numbers collide only by chance."""
    value = (value + 1) * 0x2545F4914F6CDD1D
    value = (value ^ ((value >> 32) & 0xFFFFFFFF)) * 0x5851F42D4C957F2D
    return value ^ ((value >> 29) & 0x7FFFFFFFF)


@inner_kernel
def _extend(parent: int, link: int, cost: float, used: np.record, paths: Records) -> int:
    mask = len(paths) - 1
    path = paths[used.paths & mask]
    path.hash = paths[parent & mask].hash + _mix(link)
    path.parent, path.cost, path.link, path.mark = parent, cost, link, -1
    used.paths += 1
    return used.paths - 1


@inner_kernel
def _token(path: np.record, links: Records) -> int:
    return links[path.link].target if path.link >= 0 else 0


@inner_kernel
def _close(
    first: Ints,
    links: Records,
    scale: float,
    entry: np.record,
    used: np.record,
    paths: Records,
    members: Longs,
    reached: Longs,
    group: Longs,
) -> int:
    """Follow links without words; `group` takes the best path to each token where a word starts."""
    mask = len(paths) - 1
    token, waiting, count = len(reached), 0, 0
    for i in range(entry.begin, entry.end):
        path = members[i & mask]
        at = _token(paths[path & mask], links)
        waiting += reached[at] < 0
        if reached[at] < 0 or paths[path & mask].cost < paths[reached[at] & mask].cost:
            reached[at] = path
        if at < token:
            token = at
    used.work -= token // 8  # stepping over a token is cheap
    while waiting:
        while reached[token] < 0:
            token += 1
        path, reached[token] = reached[token], -1
        waiting -= 1
        before, is_member = paths[path & mask].cost, token == len(reached) - 1
        for index in range(first[token], first[token + 1]):
            link = links[index]
            if link.word:
                is_member = True
                continue
            cost, rival = before + link.graph + scale * link.acoustic, reached[link.target]
            waiting += rival < 0
            if rival < 0 or cost < paths[rival & mask].cost:
                reached[link.target] = _extend(path, index, cost, used, paths)
        used.work += first[token + 1] - first[token]
        if is_member:
            group[count] = path
            count += 1
    used.work += token // 8
    return count


@inner_kernel
def _read_words(
    first: Ints,
    links: Records,
    scale: float,
    backward: Doubles,
    cutoff: float,
    state: np.record,
    used: np.record,
    paths: Records,
    members: Longs,
    group: Longs,
) -> int:
    """Take the word links within the beam; `group` gets word << 32 | new path's place, sorted."""
    mask, count = len(paths) - 1, 0
    for i in range(state.begin, state.end):
        path = members[i & mask]
        token, before = _token(paths[path & mask], links), paths[path & mask].cost
        for index in range(first[token], first[token + 1]):
            link = links[index]
            cost = before + link.graph + scale * link.acoustic
            if link.word and cost + backward[link.target] <= cutoff and count < len(group):
                _extend(path, index, cost, used, paths)
                group[count] = (np.int64(link.word) << 32) + count
                count += 1
        used.work += first[token + 1] - first[token]
    gap = count
    while gap > 1:  # Shell sort, which compiles in a fraction of np.sort's time
        gap = gap // 3 + 1
        for i in range(gap, count):
            value, place = group[i], i
            while place >= gap and group[place - gap] > value:
                group[place] = group[place - gap]
                place -= gap
            group[place] = value
    return count


@inner_kernel
def _common_node(group: Longs, used: np.record, paths: Records) -> int:
    """The last node that all paths share. Nodes are younger than their parents.

    A marked node has been walked already, so it leads to the common node.
    """
    mask, common = len(paths) - 1, group[0]
    for i in range(1, len(group)):
        path = group[i]
        while path != common and paths[path & mask].mark != used.steps:
            if path < common:
                path, common = common, path
            paths[path & mask].mark = used.steps
            path = paths[path & mask].parent
            used.work += 1
    return common


@inner_kernel
def _trace(
    old: int, new: int, links: Records, used: np.record, paths: Records, step: np.record, tids: Ints
) -> bool:
    """Give `step` the costs and transition-ids between two nodes; False if there is no room."""
    graph = acoustic = 0.0
    begin = end = used.tids
    while new != old:
        path = paths[new & (len(paths) - 1)]
        link = links[path.link]
        if end == len(tids):
            return False
        tids[end] = link.tid
        end += link.tid != 0
        graph += link.graph
        acoustic += link.acoustic
        new = path.parent
    for i in range((end - begin) // 2):
        tids[begin + i], tids[end - 1 - i] = tids[end - 1 - i], tids[begin + i]
    step.begin, step.end, step.graph, step.acoustic = begin, end, graph, acoustic
    used.tids = end
    return True


@inner_kernel
def _find(
    group: Longs,
    anchor: int,
    kind: int,
    links: Records,
    used: np.record,
    paths: Records,
    members: Longs,
    subsets: Records,
    heads: Ints,
) -> int:
    """The subset of these paths, which is added if it is new."""
    mask, signature, earliest = len(paths) - 1, 0, len(heads)
    for i in range(len(group)):
        path = paths[group[i] & mask]
        token = _token(path, links)
        signature += _mix(path.hash - paths[anchor & mask].hash + token)
        if token < earliest:
            earliest = token
    found = heads[2 * earliest + kind]
    while found >= 0:
        if subsets[found].hash == signature:
            return found
        found = subsets[found].next
        used.work += 1
    new = subsets[used.subsets]
    new.hash, new.anchor, new.forward = signature, anchor, np.inf
    new.begin, new.end = used.members, used.members + len(group)
    new.next, heads[2 * earliest + kind] = heads[2 * earliest + kind], used.subsets
    for i in range(len(group)):
        members[(new.begin + i) & mask] = group[i]
    used.members = new.end
    used.subsets += 1
    return used.subsets - 1
