"""Any part of a loose recording as scores, which are made when they are asked for."""

from functools import cached_property

import numpy as np

from nnhmm.arrays import Bools, Doubles, Floats
from nnhmm.errors import InputError
from nnhmm.features.frontend import as_prior, cmvn_stats, extract, finish
from nnhmm.features.spectrum import FRAMES_PER_SECOND, GRID_MS, frame_samples, num_frames
from nnhmm.models.acoustic import AcousticModel
from nnhmm.use import pauses

_BLOCK = 1000  # frames that are normalised together, so that voices and levels may change
_KEPT = 6  # blocks


class Excerpts:
    """The samples are at the model's rate."""

    def __init__(self, model: AcousticModel, samples: Floats) -> None:
        assert model.frontend.sample_rate
        self._model, self._samples, self._rate = model, samples, model.frontend.sample_rate
        self._hop, self._window = self._rate // FRAMES_PER_SECOND, self._rate * GRID_MS // 1000
        self.frames = num_frames(len(samples), self._rate)
        if not self.frames:
            raise InputError("there is too little audio to align")
        rows, blocks = -(-self.frames // model.hmm.step), max(self.frames // _BLOCK, 1)
        self._firsts = np.arange(blocks + 1) * rows // blocks
        self._blocks: dict[int, Floats] = {}

    def samples(self, start: int, end: int) -> Floats:
        """Those of some frames."""
        return self._samples[frame_samples(slice(start, end), self._rate)]

    def seconds(self, borders: Doubles) -> Doubles:
        """A border lies midway between two frames' centres. The outer ones are the audio's ends."""
        inner = borders[1:-1] * self._hop + (self._window - self._hop) / 2
        return np.concatenate([[0], inner, [len(self._samples)]]) / self._rate

    def scores(self, start: int, end: int) -> Floats:
        """From one row up to another."""
        first, last = np.searchsorted(self._firsts, [start, end - 1], "right") - 1
        rows = np.concatenate([self._block(number) for number in range(first, last + 1)])
        return rows[start - self._firsts[first] : end - self._firsts[first]]

    def _block(self, number: int) -> Floats:
        if number not in self._blocks:
            model, step = self._model, self._model.hmm.step
            seen, rows = pauses.SENTENCES.around(slice(*step * self._firsts[number:][:2]), step)
            raw = extract(self.samples(seen.start, seen.stop), model.frontend)
            stats = cmvn_stats(raw[self._spoken[seen]]) + as_prior(model.feature_stats)
            self._blocks = dict(list(self._blocks.items())[-_KEPT:])
            self._blocks[number] = model.loglikes(finish(raw, stats, model.frontend))[rows]
        return self._blocks[number]

    @cached_property
    def _spoken(self) -> Bools:
        """Long silences must not count towards a voice's mean."""
        spoken = np.zeros(self.frames, bool)
        for piece in pauses.pieces(self._samples, self._hop, pauses.SENTENCES):
            spoken[piece] = True
        return spoken
