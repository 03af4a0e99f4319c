"""Which encoder a front end runs."""

from dataclasses import dataclass, field

from nnhmm.settings import bounded


@dataclass(frozen=True)
class EncoderSettings:
    """The checksum tells an encoder, wherever it lies; so comparisons ignore name and revision."""

    name: str = field(compare=False)  # on Hugging Face, or a folder
    revision: str | None = field(default=None, compare=False)  # a commit, a branch or a tag
    layers: tuple[int, ...] = bounded((), at_least=0)  # to average; none: chosen for the speech
    width: int | None = bounded(None, at_least=1)  # found from the files, as is the next
    checksum: str | None = None  # of the configuration and of the weights in use

    @property
    def pinned(self) -> bool:
        """Whether all that was left open has been filled in."""
        return bool(self.layers and self.width and self.checksum)
