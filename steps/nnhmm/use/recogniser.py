"""Audio in, words out."""

import logging
from collections.abc import Iterable, Iterator
from functools import cached_property
from heapq import nlargest
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from nnhmm.corpus.info import read_info
from nnhmm.decode.searches import Evidence, Ranked, Searcher
from nnhmm.decode.settings import Decoding
from nnhmm.decode.weights import Weights
from nnhmm.errors import InputError
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.spelling import Spellings
from nnhmm.io.streams import naming
from nnhmm.io.text.lexicon import read_dict_dir
from nnhmm.lattice.ctm import AlignLexicon, TimedWord, read_align_lexicon
from nnhmm.models.acoustic import AcousticModel
from nnhmm.score.results import read_results
from nnhmm.settings import parse
from nnhmm.use import pauses, timing
from nnhmm.use.scorer import Recording, Scorer, Speaker, at_rate, name_of

if TYPE_CHECKING:
    from nnhmm.use.annotator import AlignedWord, Annotator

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
        self._lexicon = Path(lexicon) if lexicon else None
        results = read_results(directory)
        model, info = AcousticModel.read(directory), read_info(directory / "graph")
        if model.frontend.kind == "given":
            raise InputError(f"{directory} was trained on given features, so it cannot read audio")
        if info.synthetic:
            log.warning("%s was trained on a %s", directory, info.caveat)
        self._hmm = model.hmm
        if words is None and lexicon is None and grammar is None:
            graph = DecodingGraph.read(directory / "graph")
        else:
            from nnhmm.use.new_graph import NewGraph  # slow to import, seldom needed

            new = NewGraph.compile(directory / "graph", model.hmm, words, lexicon, grammar)
            graph, info, self._spellings = new.graph, new.info, new.spellings
        settings = parse(Decoding, results["decode"], str(directory))
        weights = Weights.from_stored(results["weights"], directory)
        self._searcher = Searcher(model.hmm, graph, info, settings, weights)
        self._scorer = Scorer(model, pauses.WORDS if self._searcher.isolated else pauses.SENTENCES)

    def transcribe(self, audio: Recording, speaker: Speaker | None = None) -> str:
        """The words of a recording. Without a `speaker`, it is all that we know of the voice."""
        return self.nbest(audio, 1, speaker)[0]

    def nbest(self, audio: Recording, n: int, speaker: Speaker | None = None) -> list[str]:
        """From one to n different transcripts, best first."""
        if n < 1:
            raise InputError(f"asked for {n} alternatives, expected at least 1")
        searcher = self._searcher
        best: Ranked = [((), 0.0)]
        for _, evidence in self._pieces(audio, speaker):
            if ranked := searcher.ranked(searcher.settings.searches[0], evidence, n):
                pairs = nlargest(n, product(best, ranked), key=lambda p: p[0][1] + p[1][1])
                best = [(head + tail, first + second) for (head, first), (tail, second) in pairs]
        return list(dict.fromkeys(" ".join(searcher.words(ids)) for ids, _ in best))

    def timed_words(self, audio: Recording, speaker: Speaker | None = None) -> list[Word]:
        """The words of `transcribe`, with their times and confidences."""
        shift, words = self._scorer.model.frontend.frame_shift, self._searcher.graph.words
        step = self._hmm.step
        return [
            Word(
                words[word],
                (first + step * start) * shift,
                (first + step * end) * shift,
                confidence,
            )
            for first, evidence in self._pieces(audio, speaker)
            for word, start, end, confidence in self._timed(evidence)
        ]

    def align(self, audio: Recording, text: str) -> list["AlignedWord"]:
        """The words of a transcript as they are written, with their times, phones and fit."""
        (script,), _ = self._annotator.scripts([text])
        samples = at_rate(audio, self._scorer.model.frontend.sample_rate).samples
        with naming(name_of(audio)):
            return self._annotator.align(samples, script).words

    def speaker(self, recordings: Iterable[Recording]) -> Speaker:
        """Learn one voice and microphone; no transcripts are needed."""
        return self._scorer.speaker(recordings)

    def _pieces(self, audio: Recording, speaker: Speaker | None) -> Iterator[tuple[int, Evidence]]:
        """Each stretch between pauses, after its first frame."""
        name = name_of(audio)
        for first, loglikes in self._scorer.scores(audio, speaker):
            yield first, self._searcher.evidence(name, loglikes)

    def _timed(self, evidence: Evidence) -> list[TimedWord]:
        if self._hmm.can_expand:
            return timing.by_alignment(self._searcher, evidence, self._spellings)
        return timing.by_best_path(self._searcher, evidence, self._align_lexicon)

    @cached_property
    def _annotator(self) -> "Annotator":
        from nnhmm.use.annotator import Annotator  # slow to import

        return Annotator(self._directory, self._lexicon, self._scorer.model)

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings.of(read_dict_dir(self._directory / "graph" / "dict"), self._hmm.phones)

    @cached_property
    def _align_lexicon(self) -> AlignLexicon:
        return read_align_lexicon(self._directory / "graph" / "phones" / "align_lexicon.int")
