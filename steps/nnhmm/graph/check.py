"""Whether a graph that was built elsewhere belongs to a model."""

from pathlib import Path

import numpy as np

from nnhmm.errors import InputError
from nnhmm.io.fst import Fst
from nnhmm.io.kaldi.transition_model import TransitionModel
from nnhmm.io.text import read_text
from nnhmm.io.text.symbols import read_symbols


def check_graph(
    graph: Path, fst: Fst, model: Path, transitions: TransitionModel, encoding: str | None = None
) -> None:
    """Refuse a graph directory, whose HCLG.fst is `fst`, that was not built for a final.mdl."""
    cure = "use the graph and the model of one system"
    if misfit := _other_size(graph, transitions) or _other_transitions(fst, transitions):
        raise InputError(f"{graph / 'HCLG.fst'} was not built for {model}: {misfit}; {cure}")
    tables = graph / "phones.txt", model.with_name("phones.txt")
    if all(map(Path.is_file, tables)):
        ours, theirs = (read_symbols(table, encoding=encoding) for table in tables)
        if any(ours.get(phone) != theirs.get(phone) for phone in transitions.topology):
            raise InputError(f"{tables[0]} and {tables[1]} list different phones; {cure}")
    words = read_symbols(graph / "words.txt", encoding=encoding)
    if missing := set(np.unique(fst.olabel).tolist()) - words.keys() - {0}:
        raise InputError(
            f"{graph / 'HCLG.fst'} has the word {min(missing)}, which {graph / 'words.txt'} lacks; "
            "use the words.txt that the graph was built with"
        )


def _other_size(graph: Path, transitions: TransitionModel) -> str | None:
    path = graph / "num_pdfs"
    if path.is_file() and (count := read_text(path).strip()) != str(transitions.num_pdfs):
        return f"{path} says {count} pdfs, and the model has {transitions.num_pdfs}"
    return None


def _other_transitions(fst: Fst, transitions: TransitionModel) -> str | None:
    """Ids within range prove little, but in this model's graphs a phone goes on until it ends."""
    if (highest := fst.ilabel.max(initial=0)) > transitions.num_tids:
        return f"it has the transition-id {highest}, and the model only {transitions.num_tids}"
    inner = ~(transitions.is_exit | transitions.is_self_loop)[fst.ilabel] & (fst.ilabel > 0)
    within = np.zeros(fst.num_states, np.int32)  # the phone that a state is in the middle of
    within[fst.target[inner]] = transitions.phone[fst.ilabel[inner]]
    expected = within[fst.source]
    if ((expected > 0) & (fst.ilabel > 0) & (transitions.phone[fst.ilabel] != expected)).any():
        return "its transition-ids do not spell the model's phones"
    return None
