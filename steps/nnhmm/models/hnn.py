"""The whole Hidden Neural Network of Riis (1998): match, transition and label networks.

A column is the sum of the log outputs that bear on one arc; `graph.arcs` lays the columns out.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from nnhmm.arrays import Bools, Floats
from nnhmm.errors import InputError
from nnhmm.graph.arcs import ArcHmm
from nnhmm.io.bundle import Arrays
from nnhmm.models.banks import bank_logits, bank_params
from nnhmm.models.match import Settings
from nnhmm.models.network import Network, Sample
from nnhmm.models.tape import Tape


class Bank(NamedTuple):
    """One kind of network, or of plain probability, for one state of every phone."""

    position: int  # of that state
    role: str  # match, transition or label
    form: str  # sigmoid, softmax or plain

    @property
    def prefix(self) -> str:
        return f"{self.position}.{self.role}.{self.form}."


# A bank's log outputs (frames, outputs, phones), and the view (frames, outputs, any, phones) of a
# matrix of columns to which they are added.
Scores = Callable[[Bank, Floats, Tape], Floats]
Cells = Callable[[Bank, Floats], Floats]


class Hnn(Network[Settings]):
    """The constant <prefix>prior holds a bank's log priors, and is the record that it exists."""

    settings_class = Settings
    posterior = False

    def first_params(self, sample: Sample, rng: np.random.Generator) -> Arrays:
        params: Arrays = {}
        for bank, prior in self._chosen_banks():
            self.constants[f"{bank.prefix}prior"] = np.log(prior, dtype=np.float32, order="C")
            if bank.form == "plain":
                params[f"{bank.prefix}bias"] = np.zeros(prior.shape, np.float32)
            else:
                sizes = self.window_dim, self.settings.hidden, self.num_phones
                params |= bank_params(bank.prefix, *sizes, rng, outputs=len(prior))
        return params

    def forward(self, inputs: Floats, lengths: Sequence[int], tape: Tape) -> Floats:
        width = self._borders[-1]
        return _add_up(self._banks, self._arc_scores, self._arc_cells, width, inputs, tape)

    def classify(self, inputs: Floats, tape: Tape) -> Floats:
        """What the start of training reads: log scores of states x phones, then `softmax_logits`.

        A state's score is the product of its sigmoid networks' first outputs.
        """
        banks = [bank for bank in self._banks if bank.form != "plain"]
        ends = (columns.stop for columns in self.softmax_logits.values())
        width = max(ends, default=self.num_states * self.num_phones)
        return _add_up(banks, self._match_scores, self._state_cells, width, inputs, tape)

    @cached_property
    def softmax_logits(self) -> dict[Bank, slice]:
        """Where `classify` has each such bank's logits, as (outputs, phones)."""
        banks = [bank for bank in self._banks if bank.form == "softmax"]
        sizes = (self._prior(bank).size for bank in banks)
        borders = pairwise(accumulate(sizes, initial=self.num_states * self.num_phones))
        return {bank: slice(*ends) for bank, ends in zip(banks, borders, strict=True)}

    @cached_property
    def matched(self) -> Bools:
        """Of states x phones, those that have a sigmoid network."""
        positions = [bank.position for bank in self._banks if bank.form == "sigmoid"]
        return np.isin(np.arange(self.num_states), positions).repeat(self.num_phones)

    def copy_first_outputs(self) -> None:
        """Make every output of a sigmoid network a copy of the one that `classify` uses."""
        for name, param in self.params.items():
            if ".sigmoid.output." in name:
                outputs = param.reshape(-1, param.shape[-1] // self.num_phones, self.num_phones)
                outputs[:, 1:] = outputs[:, :1]

    @property
    def num_phones(self) -> int:
        return len(self.hmm.phones) - 1

    @property
    def num_states(self) -> int:
        """In each phone."""
        return self._banks[-1].position + 1

    def _chosen_banks(self) -> Iterator[tuple[Bank, np.ndarray]]:
        if not isinstance(hmm := self.hmm, ArcHmm):
            raise InputError(
                "a model of kind hnn needs a topology that lists its `states`, and cannot use tied "
                "states; the kind match takes any topology"
            )
        for position, state in enumerate(hmm.states):
            if state.match:
                yield Bank(position, "match", "sigmoid"), np.ones((1, self.num_phones))
            yield Bank(position, "transition", state.transition), hmm.arc_priors[position]
            if state.label != "own":
                yield Bank(position, "label", state.label), hmm.label_priors[position]

    @cached_property
    def _banks(self) -> list[Bank]:
        names = (name.split(".") for name in self.constants if name.endswith(".prior"))
        return sorted(Bank(int(position), role, form) for position, role, form, _ in names)

    @cached_property
    def _blocks(self) -> list[tuple[int, int, int]]:
        """The (arcs, labels, phones) of each state."""
        sizes = {(bank.position, bank.role): len(self._prior(bank)) for bank in self._banks}
        return [
            (sizes[position, "transition"], sizes.get((position, "label"), 1), self.num_phones)
            for position in range(self.num_states)
        ]

    @cached_property
    def _borders(self) -> list[int]:
        return [0, *np.cumsum(np.prod(self._blocks, axis=1)).tolist()]

    def _prior(self, bank: Bank) -> Floats:
        return self.constants[f"{bank.prefix}prior"]

    def _arc_scores(self, bank: Bank, inputs: Floats, tape: Tape) -> Floats:
        """The graph holds the priors: a sigmoid multiplies them, and a softmax replaces them."""
        if bank.form == "plain":
            logits = _bias_alone(f"{bank.prefix}bias", tape)
        else:
            logits = self._logits(bank, inputs, tape)
        if bank.form == "sigmoid":
            return tape.log_sigmoid(logits)
        return tape.log_softmax(logits + self._prior(bank)) - self._prior(bank)

    def _arc_cells(self, bank: Bank, columns: Floats) -> Floats:
        start, end = self._borders[bank.position : bank.position + 2]
        block = columns[:, start:end].reshape(len(columns), *self._blocks[bank.position])
        if bank.role == "match":
            return block.reshape(len(columns), 1, -1, self.num_phones)
        return block.swapaxes(1, 2) if bank.role == "label" else block

    def _match_scores(self, bank: Bank, inputs: Floats, tape: Tape) -> Floats:
        logits = self._logits(bank, inputs, tape)
        if bank.form == "softmax":
            return logits
        is_first = np.arange(logits.shape[1])[:, None] == 0
        tape.record(lambda grad: grad * is_first)
        return tape.log_sigmoid(logits[:, :1])

    def _state_cells(self, bank: Bank, columns: Floats) -> Floats:
        first = bank.position * self.num_phones
        own = self.softmax_logits.get(bank, slice(first, first + self.num_phones))
        return columns[:, own].reshape(len(columns), -1, 1, self.num_phones)

    def _logits(self, bank: Bank, inputs: Floats, tape: Tape) -> Floats:
        flat = bank_logits(bank.prefix, inputs, tape)
        tape.record(lambda grad: grad.reshape(flat.shape))
        return flat.reshape(len(flat), -1, self.num_phones)


def _add_up(
    banks: list[Bank], scores: Scores, cells: Cells, width: int, inputs: Floats, tape: Tape
) -> Floats:
    """Run the banks side by side, each on its own tape, and add their scores to the columns."""
    columns = np.zeros((len(inputs), width), inputs.dtype)
    branches = {bank: Tape(tape.params) for bank in banks}
    for bank, branch in branches.items():
        cells(bank, columns)[...] += scores(bank, inputs, branch)[:, :, None]
        tape.roles |= branch.roles

    def backward(grad: Floats) -> Floats:
        for bank, branch in branches.items():
            own = cells(bank, grad).sum(axis=2)
            tape.grads |= branch.backward(own.sum(axis=0)[None] if bank.form == "plain" else own)
        return grad

    tape.record(backward)
    return columns


def _bias_alone(name: str, tape: Tape) -> Floats:
    """Logits that ignore the speech, as one frame that stands for all."""

    def backward(grad: Floats) -> Floats:
        tape.grads[name] = grad[0]
        return grad

    tape.record(backward)
    return tape.params[name][None]
