"""How few errors the best choice among a lattice's paths would make."""

from collections.abc import Sequence

import numpy as np

from nnhmm.io.kaldi.lattice import Lattice


def oracle_errors(lattice: Lattice, reference: Sequence[int]) -> int:
    """The least edit distance from the words of any path to the reference; its length if none."""
    words, places = np.array(reference, np.int64), np.arange(len(reference) + 1)
    least = []
    # For each state ahead, the distance of its best path to each beginning of the reference.
    rows = {lattice.start: places}
    for state in range(lattice.num_states):
        if (row := rows.pop(state, None)) is None:
            continue
        row = np.minimum.accumulate(row - places) + places  # deletions
        if lattice.final_graph_cost[state] < np.inf:
            least.append(int(row[-1]))
        for arc in range(lattice.first_arc[state], lattice.first_arc[state + 1]):
            word, target, after = lattice.word[arc], int(lattice.target[arc]), row
            if word:
                after = row + 1
                after[1:] = np.minimum(after[1:], row[:-1] + (words != word))
            rows[target] = np.minimum(rows.get(target, after), after)
    return min(least, default=len(reference))
