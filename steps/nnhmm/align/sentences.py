"""Where the words of a sentence, and their phones, lie in an utterance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.spelling import Spellings, spell
from nnhmm.io.fst import Fst
from nnhmm.lattice.ctm import word_spans
from nnhmm.search.forward_backward import align, fits
from nnhmm.search.trellis import Trellis


class Span(NamedTuple):
    label: str
    start: int  # the first frame
    end: int  # the frame after the last


class Alignment(NamedTuple):
    words: list[Span]
    phones: list[Span]


def sentence_graph(hmm: Hmm, spellings: Spellings, words: Sequence[str]) -> Fst:
    arcs = [(i - 1, i, i, i, 0.0) for i in range(1, len(words) + 1)]
    sentence = Fst.from_arcs(arcs, [np.inf] * len(words) + [0.0])
    return hmm.expand(spell(sentence, ("<eps>", *words), spellings))


def align_words(
    hmm: Hmm, spellings: Spellings, words: Sequence[str], scores: Floats
) -> Alignment | None:
    """The best path of these words through scaled scores; None if they cannot fit the frames."""
    ids = range(1, len(words) + 1)
    trellis = Trellis(sentence_graph(hmm, spellings, words), hmm.transitions.pdf)
    if not fits(trellis, len(scores)) or (path := align(trellis, scores)) is None:
        return None
    segments = hmm.transitions.phone_segments(path[1])
    phones = [Span(hmm.phones[phone], start, end) for phone, start, end in segments]
    lexicon = {i: list(spellings.of_word[word]) for i, word in enumerate(words, 1)}
    lexicon[0] = [(spellings.silence,)] if spellings.silence else []
    spans = zip(words, word_spans(ids, tuple(s[0] for s in segments), lexicon), strict=True)
    return Alignment([Span(w, phones[a].start, phones[b - 1].end) for w, (a, b) in spans], phones)
