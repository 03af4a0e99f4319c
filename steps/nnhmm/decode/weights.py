"""The weights that dev chooses for the searches: an experiment's weights.json."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from nnhmm.errors import InputError
from nnhmm.settings import bounded, parse


@dataclass(frozen=True)
class SyllableWeights:
    """The vowel and any silence count once. The defaults give the score of the best path."""

    consonant: float = 1.0
    transition: float = 0.0
    transition_frames: int = 4  # half of them on each side of the consonant's end


@dataclass(frozen=True)
class Weights:
    """Those of the best path, and of any other search that was tuned for itself."""

    acoustic_scale: float = bounded(1.0, above=0)
    word_penalty: float = 0.0
    syllable: SyllableWeights | None = None  # only a corpus of syllables has them
    searches: dict[str, "Weights"] | None = None
    lattice_scale: float | None = bounded(None, above=0)  # if the system's own proved too high

    @property
    def of_paths(self) -> dict[str, Any]:
        """The keywords of the functions that rank paths."""
        return {"acoustic_scale": self.acoustic_scale, "word_penalty": self.word_penalty}

    def stored(self) -> dict[str, Any]:
        return asdict(self, dict_factory=lambda items: {k: v for k, v in items if v is not None})

    @classmethod
    def from_stored(cls, values: Any, experiment: Path) -> Self:
        """Older experiments keep the syllable's weights in a file of their own."""
        if (apart := experiment / "syllable_weights.json").exists():
            values = {"syllable": json.loads(apart.read_bytes()), **values}
        return parse(cls, values, f"the weights of {experiment}")

    @classmethod
    def read(cls, experiment: Path) -> Self:
        path = experiment / "weights.json"
        try:
            values = json.loads(path.read_bytes())
        except ValueError as error:
            raise InputError(f"{path} is not JSON ({error}); mend it, or delete it") from None
        return cls.from_stored(values, experiment)
