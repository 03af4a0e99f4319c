"""The HMMs of all phones: which column of a score matrix each transition reads."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from nnhmm.arrays import Ints
from nnhmm.graph.labels import Labels
from nnhmm.io.fst import Fst
from nnhmm.io.openfst import read_fst, write_fst
from nnhmm.io.symbols import read_symbols, write_symbols
from nnhmm.io.transition_model import (
    TransitionModel,
    read_transition_model,
    write_transition_model,
)


@dataclass(frozen=True, eq=False)
class Hmm:
    phones: tuple[str, ...]  # by id; 0 is <eps>
    transitions: TransitionModel
    fst: Fst  # transition-ids in, phones out, in the form that `compose` takes

    @property
    def num_pdfs(self) -> int:
        return self.transitions.num_pdfs

    @property
    def can_expand(self) -> bool:
        """False for Kaldi's tied states: only their tree can spell a phone in states."""
        return self.fst.num_arcs > 0

    @cached_property
    def phone_ids(self) -> dict[str, int]:
        return {phone: number for number, phone in enumerate(self.phones) if number}

    @cached_property
    def pdf_phone(self) -> Ints:
        """The phone that each column scores."""
        phone = np.zeros(self.num_pdfs, np.int32)
        phone[self.transitions.pdf[1:]] = self.transitions.phone[1:]
        return phone

    @cached_property
    def _state_pdfs(self) -> Ints:
        """(phones, states): the column of each state's self-loop, -1 past a phone's last state."""
        phone, state, _, loop_pdf = self.transitions.tuples.T
        pdfs = np.full((len(self.phones), state.max() + 1), -1, np.int32)
        pdfs[phone, state] = loop_pdf
        return pdfs

    def frame_pdfs(self, labels: Labels) -> Ints:
        """The column that each labelled frame should score highest."""
        phone = labels.frame_phones
        num_states = (self._state_pdfs >= 0).sum(axis=1)
        return self._state_pdfs[phone, (labels.progress * num_states[phone]).astype(np.int32)]

    def write(self, directory: Path) -> None:
        write_symbols(directory / "phones.txt", self.phones)
        write_transition_model(directory / "final.mdl", self.transitions)
        write_fst(directory / "H.fst", self.fst)

    @classmethod
    def read(cls, directory: Path) -> Self:
        symbols = read_symbols(directory / "phones.txt")
        phones = tuple(symbols[number] for number in sorted(symbols))
        return cls(
            phones, read_transition_model(directory / "final.mdl"), read_fst(directory / "H.fst")
        )
