"""When each word of an utterance's best sentence is spoken, and how sure we are of it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nnhmm.align.sentences import align_words
from nnhmm.arrays import Doubles
from nnhmm.decode.searches import Evidence, Searcher
from nnhmm.graph.spelling import Spellings
from nnhmm.io.kaldi.lattice import Lattice
from nnhmm.lattice.ctm import AlignLexicon, TimedWord, timed_words
from nnhmm.lattice.posteriors import Posteriors

# Frames are not independent, so the scale that finds the best words is too sure of them.
# Confidences use this share of it, chosen on dev sets by tests/bench/transcribe.py.
DOUBT = 0.5


def by_alignment(searcher: Searcher, evidence: Evidence, spellings: Spellings) -> list[TimedWord]:
    """The words of the system's first search, which need not lie on the lattice's best path."""
    ranked = searcher.ranked(searcher.settings.searches[0], evidence, 1)
    if not ranked or not (ids := ranked[0][0]):
        return []
    scaled = searcher.scaled("viterbi", evidence)
    if aligned := align_words(searcher.hmm, spellings, searcher.words(ids), scaled):
        spans = [(span.start, span.end) for span in aligned.words]
    else:  # the words of a partial path do not fit, and share the frames evenly
        spans = list(pairwise(len(scaled) * i // len(ids) for i in range(len(ids) + 1)))
    sure = _confidences(searcher, evidence, ids, [start for start, _ in spans]).tolist()
    return [TimedWord(i, *span, c) for i, span, c in zip(ids, spans, sure, strict=True)]


def by_best_path(searcher: Searcher, evidence: Evidence, lexicon: AlignLexicon) -> list[TimedWord]:
    """From the lattice alone, for a model whose words we cannot align."""
    if (lattice := evidence.lattice()) is None:
        return []
    doubtful, weights = _doubted(searcher, lattice)
    return timed_words(doubtful, searcher.hmm.transitions, lexicon, **weights)


def _confidences(
    searcher: Searcher, evidence: Evidence, words: Sequence[int], starts: Sequence[int]
) -> Doubles:
    """The posterior probability of each word, which starts at that frame."""
    if searcher.is_exact(evidence):
        scores = DOUBT * searcher.word_scores(searcher.settings.searches[0], evidence)
        return np.exp(scores - np.logaddexp.reduce(scores))[list(words)]
    if (lattice := evidence.lattice()) is None:
        return np.zeros(len(words))
    doubtful, weights = _doubted(searcher, lattice)
    return Posteriors(doubtful, **weights).confidences(words, starts)


def _doubted(searcher: Searcher, lattice: Lattice) -> tuple[Lattice, dict[str, float]]:
    """A lattice and weights under which every cost is DOUBT times what it was."""
    graph_cost, final_cost = DOUBT * lattice.graph_cost, DOUBT * lattice.final_graph_cost
    weights = {name: DOUBT * weight for name, weight in searcher.weights.of_paths.items()}
    return replace(lattice, graph_cost=graph_cost, final_graph_cost=final_cost), weights
