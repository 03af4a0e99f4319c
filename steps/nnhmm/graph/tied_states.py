"""A Kaldi system's tied states as HMMs of ours."""

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from nnhmm.arrays import Doubles
from nnhmm.graph.context import Context
from nnhmm.graph.hmm import Hmm, unit_chains
from nnhmm.io.kaldi.ali_dir import AlignmentDir
from nnhmm.io.kaldi.step import read_step
from nnhmm.io.kaldi.transition_model import TransitionModel
from nnhmm.io.kaldi.tree import PDF_CLASS, Node, Question, Table, Tree, read_tree
from nnhmm.io.streams import naming

_LOOP_SCALE = 0.1  # of the choice between staying and leaving, as in Kaldi's mkgraph.sh


def kaldi_hmm(aligned: AlignmentDir) -> Hmm:
    """The phones, the transition-ids and the tree of the system that made some alignments."""
    path, transitions = aligned.directory / "tree", aligned.transitions
    tree = read_tree(path) if path.exists() else _tree_behind(aligned)
    with naming(f"{path} does not fit {aligned.model}"):
        fst = unit_chains(Context.of(tree, transitions.topology), transitions, _costs(transitions))
    return Hmm(aligned.phones, transitions, fst, tree=tree, step=read_step(aligned.directory))


def _costs(transitions: TransitionModel) -> Doubles:
    logs, loops = transitions.log_probs.astype(float), transitions.is_self_loop
    owner = transitions.owner + 1
    leaving = np.log1p(-np.bincount(owner, np.exp(logs) * loops))[owner]
    return -np.where(loops, _LOOP_SCALE * logs, logs - (1 - _LOOP_SCALE) * leaving)


def _tree_behind(aligned: AlignmentDir) -> Tree:
    """Where the tree is lost: one that agrees with it on every context that was aligned."""
    model, topology = aligned.transitions, aligned.transitions.topology
    # By phone and class, the neighbours with their pdf. The model's tuples cover unheard phones.
    seen: dict[tuple[int, int], dict[tuple[int, ...], int]] = defaultdict(dict)
    for phone, state, *pdfs in model.tuples.tolist():
        for pdf_class, pdf in zip(topology[phone][state][:2], pdfs, strict=True):
            seen[phone, pdf_class][0, phone, 0] = pdf
    for ali in aligned.values():
        segments = model.phone_segments(ali)
        phones = (0, *(phone for phone, _, _ in segments), 0)
        for n, (phone, start, end) in enumerate(segments):
            for tid in set(ali[start:end].tolist()):
                pdf_class = topology[phone][model.state[tid]][int(model.is_self_loop[tid])]
                seen[phone, pdf_class][phones[n : n + 3]] = int(model.pdf[tid])
    by_phone: dict[int, list[Node]] = defaultdict(list)
    for (phone, _), pdfs_of in sorted(seen.items()):
        by_phone[phone].append(_asking(pdfs_of, (0, 2)))
    nodes = (Table(PDF_CLASS, tuple(by_phone[phone])) for phone in range(max(topology) + 1))
    return Tree(3, 1, Table(1, tuple(nodes)))


def _asking(pdf_of: Mapping[tuple[int, ...], int], keys: tuple[int, ...]) -> Node:
    """Asks for each neighbour in turn, and gives any other the commonest pdf."""
    counts = Counter(pdf_of.values())
    node: Node = counts.most_common(1)[0][0]
    for value in {window[keys[0]] for window in pdf_of} if len(counts) > 1 else ():
        own = {window: pdf for window, pdf in pdf_of.items() if window[keys[0]] == value}
        node = Question(keys[0], (value,), _asking(own, keys[1:]), node)
    return node
