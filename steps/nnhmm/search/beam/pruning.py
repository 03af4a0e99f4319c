"""The kernels that cut the links of a search down to a lattice of tokens."""

import numpy as np

from nnhmm.arrays import Floats, Indices, Ints, Records
from nnhmm.runtime.jit import kernel
from nnhmm.search.beam.tokens import HUGE, INF, u4

FINAL = 2**32 - 1  # the arc of a link to the last token; its `loglike` holds a final cost
END = -1  # the word of such a link
# A link as a finished lattice holds it, with both costs unscaled.
LATTICE_LINK = np.dtype(
    [("target", "i4"), ("word", "i4"), ("tid", "i4"), ("graph", "f4"), ("acoustic", "f4")],
    align=True,
)


@kernel
def prune(
    beam: float, cursor: Records, cost: Floats, links: Records, extra: Floats, number: Indices
) -> None:
    """Drop what lies on no path within `beam` of the best path to one of the newest tokens.

    `extra` comes filled with +inf, and takes how much worse the best path through a token is.
    `number` takes the tokens' new numbers, and may be the same memory.
    """
    at = cursor[0]
    for token in range(at.frontier, at.tokens):
        extra[token] = 0.0
    kept = at.links
    for i in range(at.links - 1, -1, -1):
        link = links[u4(i)]
        if extra[link.target] < INF:
            slack = extra[link.target] + (link.arrival - cost[link.target])
            if slack <= beam:
                if slack < extra[link.source]:
                    extra[link.source] = slack
                if beam == 0.0:  # a single path is wanted, so shut out the links that tie
                    extra[link.target] = HUGE
                kept -= 1
                links[kept] = link
    count = 0
    for token in range(at.tokens):
        if extra[token] < INF:
            cost[count], number[token] = cost[token], count
            count += 1
    for i in range(at.links - kept):
        links[i] = links[kept + i]
        links[i].source, links[i].target = number[links[i].source], number[links[i].target]
    at.frontier, at.tokens, at.links = count - (at.tokens - at.frontier), count, at.links - kept


@kernel
def sort_links(
    links: Records, arcs: Records, tid: Ints, word: Ints, number: Ints, first: Ints, out: Records
) -> None:
    """Number the tokens in topological order; token t gets the links out[first[t]:first[t + 1]].

    `number` comes filled with the last token's number, and `first` with zeros, two to spare.
    """
    count, last = 0, len(number) - 1
    for i in range(len(links)):
        if number[links[i].source] == last:
            number[links[i].source] = count
            count += 1
        first[number[links[i].source] + 2] += 1
    for token in range(2, len(first)):
        first[token] += first[token - 1]
    for i in range(len(links)):
        link = links[i]
        new = out[first[number[link.source] + 1]]
        first[number[link.source] + 1] += 1
        new.target = number[link.target]
        if link.arc == FINAL:
            new.word, new.tid, new.graph, new.acoustic = END, 0, link.loglike, 0.0
        else:
            new.word, new.tid = word[link.arc], tid[link.arc]
            new.graph, new.acoustic = arcs[link.arc].cost, 0.0 - link.loglike
