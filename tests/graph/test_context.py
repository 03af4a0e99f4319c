from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nnhmm.graph import grammar
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.labels import Labels
from nnhmm.graph.topology import Topology, build_hmm, with_context
from nnhmm.io.kaldi.tree import PDF_CLASS, Question
from nnhmm.search.forward_backward import forward_backward
from nnhmm.search.trellis import Trellis

PHONES = ("<eps>", "a", "b", "c")


def grown(sides, sound, **settings):
    """HMMs for speech in which `sound(before, phone, after)` is the mean of a phone's frames."""
    rng, speech = np.random.default_rng(0), []
    for _ in range(150):
        phones = rng.integers(1, 4, 8)
        means = [*map(sound, [0, *phones[:-1]], phones, [*phones[1:], 0])]
        feats = np.repeat(means, 6)[:, None] + 0.3 * rng.standard_normal((48, 1))
        speech.append((feats, Labels.even(phones, 48)))
    topology = Topology(context=sides, min_states=1, max_states=1, **settings)
    hmm = build_hmm(topology, PHONES, (), [labels for _, labels in speech])
    return with_context(hmm, topology, speech)


def pdf(tree, before, phone, after, pdf_class=0):
    """By walking the tree."""
    window, node = (before, phone, after)[1 - tree.centre :], tree.root
    while not isinstance(node, int):
        value = pdf_class if node.key == PDF_CLASS else window[node.key]
        if isinstance(node, Question):
            node = node.yes if value in node.values else node.no
        else:
            node = node.nodes[value]
    return node


def test_the_tree_splits_where_a_neighbour_changes_the_sound():
    hmm = grown(
        "both", lambda x, p, y: 10 * p + 4 * ((p, x) == (1, 2)) + 4 * ((p, y) == (3, 1)), leaves=5
    )
    assert hmm.num_pdfs == 5
    pdfs = {window: pdf(hmm.tree, *window) for window in product(range(4), [1, 2, 3], range(4))}
    kinds = {(p, (p, x) == (1, 2), (p, y) == (3, 1), found) for (x, p, y), found in pdfs.items()}
    assert len(kinds) == 5


def test_a_family_is_one_state_of_one_phone_in_all_its_contexts():
    hmm = grown("left", lambda x, p, y: x + 4 * p, leaves=200, onset=True)
    found = {
        (p, state, hmm.families[pdf(hmm.tree, x, p, 0, state)])
        for x, p, state in product(range(4), [1, 2, 3], [0, 1])
    }
    assert len(found) == len({family for *_, family in found}) == 6 < hmm.num_pdfs


@pytest.mark.parametrize("sides", ["none", "left", "both"])
def test_a_graph_sums_the_paths_that_the_tree_spells(sides, tmp_path):
    grown(sides, lambda x, p, y: x + 4 * p + 16 * y, leaves=200).write(tmp_path)
    hmm = Hmm.read(tmp_path)
    loglikes, expected = np.random.default_rng(1).normal(size=(4, hmm.num_pdfs)), 0.0
    for count in range(1, 5):
        for phones, lengths in product(
            product([1, 2, 3], repeat=count), product(range(1, 5), repeat=count)
        ):
            if sum(lengths) == 4:
                pdfs = [
                    pdf(hmm.tree, *w)
                    for w in zip((0, *phones), phones, (*phones[1:], 0), strict=False)
                ]
                assert (
                    hmm.frame_pdfs(Labels.from_lengths(phones, np.array(lengths))).tolist()
                    == np.repeat(pdfs, lengths).tolist()
                )
                expected += (
                    np.exp(loglikes[range(4), np.repeat(pdfs, lengths)].sum()) / 3**count / 16
                )
    trellis = Trellis(hmm.expand(grammar.loop([1, 2, 3])), hmm.transitions.pdf)
    assert np.exp(forward_backward(trellis, loglikes).log_total) == pytest.approx(
        expected, rel=1e-5
    )


def test_a_phone_with_an_onset_may_last_one_step():
    hmm = grown("none", lambda x, p, y: p, onset=True, step=3)
    labels = Labels.from_lengths([1, 2, 3], np.array([9, 1, 8]))
    assert hmm.frame_pdfs(labels).tolist() == [0, 1, 1, 2, 4, 5]
    trellis = Trellis(hmm.expand(grammar.isolated([2])), hmm.transitions.pdf)
    for rows in (1, 3):
        visited = forward_backward(trellis, np.zeros((rows, 6))).occupancies.argmax(axis=1)
        assert visited.tolist() == [2, 3, 3][:rows]


@given(st.lists(st.integers(1, 12), min_size=1, max_size=9), st.integers(1, 4))
def test_labels_at_a_step_keep_every_phone_that_fits(lengths, step):
    labels = Labels.from_lengths(range(1, len(lengths) + 1), np.array(lengths)).stepped(step)
    rows = -(-sum(lengths) // step)
    assert labels.lengths.sum() == len(labels.progress) == rows
    assert len(labels.phones) == min(len(lengths), rows)
    if min(lengths) >= 2 * step:
        assert np.abs(labels.lengths.cumsum() * step - np.cumsum(lengths)).max() < step
