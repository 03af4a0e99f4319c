"""The raw features of a recording, for those who want only some stretches of it."""

from dataclasses import dataclass

from nnhmm.arrays import Floats
from nnhmm.features.frontend import FrontEnd, extract
from nnhmm.features.spectrum import frame_samples, num_frames


@dataclass(frozen=True)
class OnDemand:
    """A slice is computed when it is asked for, and by itself, as an utterance of training was."""

    samples: Floats
    rate: int
    frontend: FrontEnd

    def __len__(self) -> int:
        return num_frames(len(self.samples), self.rate)

    def __getitem__(self, frames: slice) -> Floats:
        return extract(self.samples[frame_samples(frames, self.rate)], self.frontend)
