"""Hybrid NN/HMM speech recognisers that exchange Kaldi archives."""

import sys
from typing import TYPE_CHECKING

from nnhmm.moved import OldNames

if TYPE_CHECKING:
    from nnhmm.use.recogniser import Recogniser

__all__ = ["Recogniser"]

sys.meta_path.insert(0, OldNames())


def __getattr__(name: str) -> object:
    """Import the recogniser, and numba with it, only for those who ask."""
    if name != "Recogniser":
        raise AttributeError(f"module 'nnhmm' has no attribute '{name}'")
    from nnhmm.use.recogniser import Recogniser

    return Recogniser
