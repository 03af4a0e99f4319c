"""How well a graph's grammar fits the transcripts: its unknown words, and its perplexity."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from nnhmm.corpus.info import CorpusInfo
from nnhmm.graph.directory import GRAMMAR_FILE, read_words
from nnhmm.io.fst.openfst import read_fst
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.lattice.backoff import BackoffGrammar


def grammar_figures(
    graph: Path, sets: Mapping[str, Sequence[Utterance]], info: CorpusInfo
) -> dict[str, dict[str, Any]]:
    """By set. Only an n-gram model whose G.fst is there has a perplexity."""
    words = read_words(graph)
    known, model = list(range(len(words))), None
    if (graph / GRAMMAR_FILE).exists():
        fst = read_fst(graph / GRAMMAR_FILE)
        known = np.flatnonzero(np.bincount(fst.olabel)).tolist()
        model = None if info.grammar in ("isolated", "loop") else BackoffGrammar(fst)
    ids, figures = {words[number]: number for number in known}, {}
    for name, utterances in sets.items():
        sentences = [
            [ids.get(w, 0) for w in utt.words if w in ids or info.scoring_map.get(w) != ""]
            for utt in utterances
        ]
        count, unknown = sum(map(len, sentences)), sum(words.count(0) for words in sentences)
        value = perplexity(model, sentences) if model else math.inf
        figures[name] = {
            "words": count,
            "unknown": unknown,
            "unknown_rate": round(100 * unknown / max(count, 1), 2),
            "perplexity": round(value, 1) if value < math.inf else None,
        }
    return figures


def perplexity(model: BackoffGrammar, sentences: Sequence[Sequence[int]]) -> float:
    """Over known words and the ends of sentences. An unknown word, 0, leaves an empty history."""
    cost, count = 0.0, 0
    for sentence in sentences:
        state, ending = model.start, model.costs([])[1]
        for is_known, run in groupby(sentence, bool):
            words = list(run) if is_known else []
            within, ending = model.costs(words, state if is_known else 0)
            cost, count, state = cost + within, count + len(words), 0
        cost, count = cost + ending, count + 1
    return math.exp(cost / count) if count else math.inf
