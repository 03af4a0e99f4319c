"""Hybrid NN/HMM speech recognisers that exchange Kaldi archives."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nnhmm.transcription.recogniser import Recogniser

__all__ = ["Recogniser"]


def __getattr__(name: str) -> object:
    """Import the recogniser, and numba with it, only for those who ask."""
    if name != "Recogniser":
        raise AttributeError(f"module 'nnhmm' has no attribute '{name}'")
    from nnhmm.transcription.recogniser import Recogniser

    return Recogniser
