"""Audio in, words out."""

import logging
from collections.abc import Iterable
from functools import cached_property
from heapq import nlargest
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.corpus.info import read_info
from nnhmm.decode.settings import Decoding, Weights
from nnhmm.decode.syllables import SyllableWeights
from nnhmm.errors import InputError
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.spelling import Spellings
from nnhmm.graph.tied_states import refuse_tied
from nnhmm.io.lexicon import Dictionary, read_dict_dir
from nnhmm.models.acoustic import AcousticModel
from nnhmm.search.ctm import AlignLexicon, TimedWord, read_align_lexicon
from nnhmm.settings import parse
from nnhmm.transcription import pauses
from nnhmm.transcription.alignment import align_words, can_align
from nnhmm.transcription.folder import read_results
from nnhmm.transcription.scorer import Recording, Scorer, Speaker, name_of
from nnhmm.transcription.search import Ranked, Search

log = logging.getLogger(__name__)


class Word(NamedTuple):
    text: str
    start: float  # seconds
    end: float
    confidence: float  # from 0 to 1


class Recogniser:
    """A finished experiment, or the folder exported from it. Each thread needs its own.

    `words`, `lexicon` and `grammar` (isolated, loop or an ARPA file) replace those of the corpus.
    """

    def __init__(
        self,
        directory: str | Path,
        *,
        words: Iterable[str] | None = None,
        lexicon: str | Path | None = None,
        grammar: str | Path | None = None,
    ) -> None:
        self._directory = directory = Path(directory)
        results = read_results(directory)
        model, info = AcousticModel.read(directory), read_info(directory / "graph")
        if model.frontend.kind == "given":
            raise InputError(f"{directory} was trained on given features, so it cannot read audio")
        if info.synthetic:
            log.warning("%s was trained on a %s", directory, info.caveat)
        self._hmm, self._units, isolated = model.hmm, info.units, info.grammar == "isolated"
        if words is None and lexicon is None and grammar is None:
            graph = DecodingGraph.read(directory / "graph")
        else:
            kind = str(grammar or ("isolated" if isolated else "loop"))
            graph, isolated = self._new_graph(words, lexicon, kind), kind == "isolated"
        self._scorer = Scorer(model, pauses.WORDS if isolated else pauses.SENTENCES)
        self._search = Search(
            model.hmm,
            graph,
            isolated,
            parse(Decoding, results["decode"], str(directory)),
            Weights(**results["weights"]),
            info.initials,
            SyllableWeights.read(directory),
        )

    def transcribe(self, audio: Recording, speaker: Speaker | None = None) -> str:
        """The words of a recording. Without a `speaker`, it is all that we know of the voice."""
        return self.nbest(audio, 1, speaker)[0]

    def nbest(self, audio: Recording, n: int, speaker: Speaker | None = None) -> list[str]:
        """From one to n different transcripts, best first."""
        if n < 1:
            raise InputError(f"asked for {n} alternatives, expected at least 1")
        best: Ranked = [((), 0.0)]
        for _, loglikes in self._scorer.scores(audio, speaker):
            if ranked := self._search.ranked(loglikes, n, name_of(audio)):
                pairs = nlargest(n, product(best, ranked), key=lambda p: p[0][1] + p[1][1])
                best = [(head + tail, first + second) for (head, first), (tail, second) in pairs]
        words = self._search.graph.words
        return list(dict.fromkeys(" ".join(words[i] for i in ids) for ids, _ in best))

    def timed_words(self, audio: Recording, speaker: Speaker | None = None) -> list[Word]:
        """The words of `transcribe`, with their times and confidences."""
        shift, words = self._scorer.model.frontend.frame_shift, self._search.graph.words
        return [
            Word(words[word], (first + start) * shift, (first + end) * shift, confidence)
            for first, loglikes in self._scorer.scores(audio, speaker)
            for word, start, end, confidence in self._timed(loglikes, name_of(audio))
        ]

    def speaker(self, recordings: Iterable[Recording]) -> Speaker:
        """Learn one voice and microphone; no transcripts are needed."""
        return self._scorer.speaker(recordings)

    def _timed(self, loglikes: Floats, name: str) -> list[TimedWord]:
        search = self._search
        if not can_align(self._hmm):
            return search.best_path_words(loglikes, self._align_lexicon, name)
        if not (ranked := search.ranked(loglikes, 1, name)) or not (ids := ranked[0][0]):
            return []
        words = [search.graph.words[i] for i in ids]
        scaled = loglikes * np.float32(search.weights.acoustic_scale)
        if aligned := align_words(self._hmm, self._spellings, words, scaled):
            spans = [(span.start, span.end) for span in aligned.words]
        else:  # the words of a partial path do not fit, and share the frames evenly
            spans = list(pairwise(len(loglikes) * i // len(ids) for i in range(len(ids) + 1)))
        sure = search.confidences(loglikes, ids, [start for start, _ in spans], name).tolist()
        return [TimedWord(i, *span, c) for i, span, c in zip(ids, spans, sure, strict=True)]

    def _new_graph(
        self, words: Iterable[str] | None, lexicon: str | Path | None, kind: str
    ) -> DecodingGraph:
        from nnhmm.transcription.vocabulary import new_dictionary  # slow to import, seldom needed

        refuse_tied(self._hmm, "keep the words and the grammar of its own graph")
        arpa = None if kind in ("isolated", "loop") else Path(kind)
        if kind == "bigram" or (arpa and not arpa.is_file()):
            raise InputError(f"the grammar is '{kind}', expected isolated, loop or an ARPA file")
        if isinstance(words, str):
            raise InputError(f"words is the text '{words}', expected a list of words")
        if words is not None or lexicon or arpa:
            path = Path(lexicon) if lexicon else None
            self._dictionary = new_dictionary(self._dictionary, self._units, words, path, arpa)
        return DecodingGraph.compile(self._hmm, self._spellings, kind)

    @cached_property
    def _dictionary(self) -> Dictionary:
        return read_dict_dir(self._directory / "graph" / "dict")

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings.of(self._dictionary, self._hmm.phones)

    @cached_property
    def _align_lexicon(self) -> AlignLexicon:
        return read_align_lexicon(self._directory / "graph" / "phones" / "align_lexicon.int")
