"""Minimum classification error: equations 7 and 8 of Reichl and Ruske (1996)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints, Longs
from nnhmm.examples.sets import Example
from nnhmm.graph.transcript import ways_said
from nnhmm.lattice.paths import nbest
from nnhmm.search.beam.decoder import BeamOptions, Decoders
from nnhmm.search.forward_backward import align, fits
from nnhmm.search.graph import SearchGraph
from nnhmm.search.segments import SegmentSearch
from nnhmm.settings import bounded
from nnhmm.train.batches import Batch
from nnhmm.train.criteria.base import Criterion, CriterionSettings, Loss


@dataclass(frozen=True)
class Settings(CriterionSettings):
    # What is classified: each phone between its known borders, or the whole phone string.
    over: Literal["segments", "sentences"] = "segments"
    rivals: int = bounded(3, at_least=1)  # the best wrong classes, which dominate equation 7
    eta: float = bounded(1.0, above=0)  # the larger, the more the best rival alone counts
    slope: float = bounded(1.0, above=0)  # gamma times the frames, as scores grow with length
    acoustic_scale: float = bounded(1.0, above=0)
    beam: float = bounded(4.0, above=0)  # a sentence's rivals lie this near to the best path


class Contest(NamedTuple):
    """The best paths through some frames, as (log score, transition-ids); the right one first."""

    frames: Longs
    paths: list[tuple[float, Ints]]


class Mce(Criterion[Settings]):
    """A smooth count of errors, whose gradient runs along the best path of each class."""

    settings_class = Settings
    competes = True

    def loss(self, outputs: Floats, batch: Batch) -> Loss:
        settings, pdf_of = self.settings, self.model.hmm.transitions.pdf
        contests = self._segments if settings.over == "segments" else self._sentence
        loglikes = settings.acoustic_scale * self.model.scaled(outputs)
        total, gradient = 0.0, np.zeros_like(outputs)
        for example, rows in batch.spans():
            for frames, paths in contests(example, loglikes[rows]):
                scores = np.array([score for score, _ in paths])
                cost, slopes = smoothed_error(scores, settings.eta, settings.slope / len(frames))
                total += cost
                pdfs = pdf_of[[tids for _, tids in paths]]
                np.add.at(gradient[rows], (frames, pdfs), slopes[:, None])
        return Loss(total, len(outputs), settings.acoustic_scale * gradient)

    def _segments(self, example: Example, loglikes: Floats) -> Iterator[Contest]:
        search, labels = self._segment_search, example.labels.stepped(self.model.hmm.step)
        for phone, frames in zip(labels.phones.tolist(), search.frames(labels), strict=True):
            piece = loglikes[frames]
            ranked = (np.argsort(-search.scores(piece)[1:], kind="stable") + 1).tolist()
            ranked.remove(phone)
            right, *rivals = (
                search.path(p, piece) for p in [phone, *ranked[: self.settings.rivals]]
            )
            if right and any(rivals):
                yield Contest(frames, [right, *filter(None, rivals)])

    def _sentence(self, example: Example, loglikes: Floats) -> Iterator[Contest]:
        """A sentence with no rival inside the beam is safely right, and costs nothing."""
        clamped = self.supervision.clamped(example.transcript)
        right = fits(clamped, len(loglikes)) and align(clamped, loglikes)
        lattice = right and self._decoders.own().lattice(loglikes, example.utt)
        if not right or not lattice:
            self.misfits.add(example.utt)
            return
        frames, pdf_of = np.arange(len(loglikes)), self.model.hmm.transitions.pdf
        rivals = [
            (loglikes[frames, pdf_of[path.tids]].sum(dtype=float) - path.graph_cost, path.tids)
            for path in nbest(lattice, self.settings.rivals + 1, acoustic_scale=1.0)
            if not ways_said(example.transcript, path.words)
        ]
        if rivals:
            yield Contest(frames, [right, *rivals[: self.settings.rivals]])

    @cached_property
    def _segment_search(self) -> SegmentSearch:
        return SegmentSearch(self.model.hmm)

    @cached_property
    def _decoders(self) -> Decoders:
        graph = SearchGraph(self.supervision.free.fst, self.model.hmm.transitions.pdf)
        return Decoders(graph, BeamOptions(lattice_beam=self.settings.beam, acoustic_scale=1.0))


def smoothed_error(scores: Doubles, eta: float, gamma: float) -> tuple[float, Doubles]:
    """The cost l(d) of log scores that start with the right class's, and its gradient."""
    best = scores[1:].max()
    shares = np.exp(eta * (scores[1:] - best))
    distance = best + math.log(shares.mean()) / eta - scores[0]
    cost = (1 + math.tanh(gamma * distance / 2)) / 2  # the sigmoid, which cannot overflow so
    return cost, gamma * cost * (1 - cost) * np.append(-1, shares / shares.sum())
