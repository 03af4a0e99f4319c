"""Frame labels that belong to no topology, so that one system can start from another's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from nnhmm.arrays import Doubles, Floats, Ints, Longs
from nnhmm.io.kaldi.datadir import Mark
from nnhmm.io.kaldi.transition_model import TransitionModel

_SHIFT, _FIRST_CENTRE = (
    0.01,
    0.0125,
)  # seconds; every front end keeps to the frames of a 25 ms window
_HUSH = 8.0  # of log energy below the loudest frames: 35 dB
_LONG_PAUSE = 15  # frames


@dataclass(frozen=True, eq=False)
class Labels:
    """The phones of an utterance, how long each lasts, and how far through it each frame is."""

    phones: Ints  # (segments,)
    lengths: Ints  # (segments,) in frames, each at least 1
    progress: Doubles  # (frames,) in [0, 1); a third for each state of a three-state alignment

    @property
    def frame_phones(self) -> Ints:
        return np.repeat(self.phones, self.lengths)

    @classmethod
    def from_lengths(cls, phones: Sequence[int] | Ints, lengths: Ints) -> Self:
        """Frames progress evenly through each phone. Phones without a frame are dropped."""
        kept = lengths > 0
        return cls(np.asarray(phones, np.int32)[kept], lengths[kept], _ramps(lengths[kept]))

    @classmethod
    def even(cls, phones: Sequence[int], num_frames: int) -> Self:
        """The flat start: every phone lasts equally long."""
        borders = np.linspace(0, num_frames, len(phones) + 1).round().astype(np.int32)
        return cls.from_lengths(phones, np.diff(borders))

    @classmethod
    def between_pauses(cls, phones: Sequence[int], pause: int, energy: Floats) -> Self:
        """A flat start that gives the pause the quiet frames at both ends, if there are any.

        A short stretch must be very quiet to count. Else, on tightly cut recordings, the pause
        would learn the weak start of a word, which is often what tells it from others.
        """
        low, high = np.percentile(energy, [2, 98])
        quiet = energy < low + (high - low) / 4
        hushed = quiet & (energy < high - _HUSH)

        def pause_length(step: int) -> int:
            length = int(np.argmin(quiet[::step]))
            return length if length >= _LONG_PAUSE else int(np.argmin(hushed[::step]))

        before, after = pause_length(1), pause_length(-1)
        inner = cls.even(phones, len(energy) - before - after)
        lengths = np.array([before, *inner.lengths, after], np.int32)
        return cls.from_lengths([pause, *inner.phones, pause], lengths)

    @classmethod
    def from_marks(
        cls, marks: Sequence[Mark], phone_ids: Mapping[str, int], num_frames: int
    ) -> Self:
        """Each frame takes the phone at its centre; a gap goes to the phone before it."""
        starts = np.ceil((np.array([mark.start for mark in marks[1:]]) - _FIRST_CENTRE) / _SHIFT)
        borders = np.concatenate([[0], starts.clip(0, num_frames), [num_frames]]).astype(np.int32)
        lengths = np.diff(np.maximum.accumulate(borders))
        return cls.from_lengths([phone_ids[mark.phone] for mark in marks], lengths)

    @classmethod
    def from_alignment(cls, ali: Ints, transitions: TransitionModel) -> Self:
        phones, starts, ends = np.array(transitions.phone_segments(ali), np.int32).T
        state = transitions.state[ali]
        changes = np.union1d(np.flatnonzero(np.diff(state)) + 1, [*starts, len(ali)])
        num_states = [len(transitions.topology[phone]) - 1 for phone in phones]
        progress = (state + _ramps(np.diff(changes))) / np.repeat(num_states, ends - starts)
        return cls(phones, ends - starts, progress)

    @classmethod
    def of_states(cls, tids: Ints, transitions: TransitionModel) -> Self:
        """A segment of one frame for each transition-id, in the middle of its state."""
        phones = transitions.phone[tids]
        num_states = [len(transitions.topology[phone]) - 1 for phone in phones]
        return cls(phones, np.ones_like(phones), (transitions.state[tids] + 0.5) / num_states)

    def at(self, frames: Longs) -> "Labels":
        """The labels of some frames, in rising order; a frame may be taken twice."""
        segment = np.searchsorted(np.cumsum(self.lengths), frames, "right")
        kept, lengths = np.unique(segment, return_counts=True)
        return Labels(self.phones[kept], lengths.astype(np.int32), self.progress[frames])

    def stepped(self, step: int) -> "Labels":
        """With a row for every `step` frames. A short phone takes its row from a neighbour."""
        if step == 1:
            return self
        rows, rank = -(-len(self.progress) // step), np.arange(len(self.phones) + 1)
        borders = np.append(0, (np.cumsum(self.lengths) + step // 2) // step)
        borders = np.maximum.accumulate(borders - rank).clip(max=rows - rank[-1])
        borders[-1] = rows - rank[-1]
        lengths = np.diff((borders + rank).clip(0)).astype(np.int32)
        kept = Labels.from_lengths(self.phones, lengths)
        own = np.repeat(self.lengths, lengths) * kept.progress
        frames = np.repeat(np.cumsum(self.lengths) - self.lengths, lengths) + own.astype(np.int32)
        return Labels(kept.phones, kept.lengths, self.progress[frames])

    def refined(self, by: "Labels") -> "Labels":
        """Our phone borders, with the progress of `by` wherever it agrees on the phone."""
        agrees = self.frame_phones == by.frame_phones
        return Labels(self.phones, self.lengths, np.where(agrees, by.progress, self.progress))


def _ramps(lengths: Ints) -> Doubles:
    """For each frame of consecutive runs, the fraction of its run that lies before its centre."""
    starts = np.repeat(np.cumsum(lengths) - lengths, lengths)
    return (np.arange(len(starts)) - starts + 0.5) / np.repeat(lengths, lengths)
