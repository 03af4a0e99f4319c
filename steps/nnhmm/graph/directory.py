"""A decoding graph with its symbol tables, compiled, stored and read as Kaldi's graph directory."""

import logging
import shutil
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from nnhmm.corpus.info import GRAPH_NGRAMS
from nnhmm.errors import InputError
from nnhmm.graph import grammar
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.spelling import Spellings, spell
from nnhmm.io.atomic import atomic_write, write_lines
from nnhmm.io.fst import Fst
from nnhmm.io.fst.openfst import read_fst, write_fst
from nnhmm.io.text.symbols import read_symbols, write_symbols
from nnhmm.language.ngrams import NgramModel
from nnhmm.language.ngrams.matching import read_model
from nnhmm.language.ngrams.pruning import prune

log = logging.getLogger(__name__)

GRAMMAR_FILE, SEARCHED_FILE = "G.fst", "G.searched.fst"


@dataclass(frozen=True, eq=False)
class DecodingGraph:
    fst: Fst  # transition-ids in, words out
    words: tuple[str, ...]  # by id; 0 is <eps>. Ours are sorted, and a tie goes to the lowest id
    grammar: Fst | None = None  # the whole of it; read back only for rescoring
    searched: Fst | None = None  # the grammar within `fst`, if its lattices need rescoring

    @classmethod
    def compile(
        cls,
        hmm: Hmm,
        spellings: Spellings,
        kind: str | NgramModel,
        sentences: Iterable[Sequence[str]] = (),
        *,
        encoding: str | None = None,
        max_ngrams: int = GRAPH_NGRAMS,
    ) -> Self:
        """`kind` is isolated, loop, bigram (of `sentences`), an ARPA file's path, or a model."""
        pause = {(spellings.silence,)}
        vocabulary = sorted(w for w, phones in spellings.of_word.items() if set(phones) != pause)
        if not vocabulary:
            raise InputError("the lexicon has no words to recognise")
        words = ("<eps>", *vocabulary)
        ids = {word: number for number, word in enumerate(vocabulary, 1)}
        if kind in ("isolated", "loop"):
            make = grammar.isolated if kind == "isolated" else grammar.loop
            whole, searched = make(list(ids.values())), None
        else:
            model = _model(kind, sentences, ids, encoding)
            whole = grammar.from_ngrams(model, ids)
            # A search also backs off where an n-gram is listed. Only in our bigram that never pays.
            searched = whole if model.size and kind != "bigram" else None
            if model.size > max_ngrams:
                log.info("the search gets %d of %d n-grams; all rescore", max_ngrams, model.size)
                searched = grammar.from_ngrams(prune(model, max_ngrams), ids)
        sequences = searched or whole
        return cls(hmm.expand(spell(sequences, words, spellings)), words, whole, searched)

    def write(self, directory: Path, hmm: Hmm, spellings: Spellings) -> None:
        write_symbols(directory / "words.txt", self.words)
        write_symbols(directory / "phones.txt", hmm.phones)
        write_lines(directory / "num_pdfs", [str(hmm.num_pdfs)])
        entries: list[tuple[int, ...]] = [(0, 0, spellings.silence)] if spellings.silence else []
        for number, word in enumerate(self.words[1:], 1):
            entries += [(number, number, *phones) for phones in spellings.of_word[word]]
        lines = (" ".join(map(str, entry)) for entry in entries)
        write_lines(directory / "phones" / "align_lexicon.int", lines)
        _write_grammars(directory, self.grammar, self.searched)
        write_fst(directory / "HCLG.fst", self.fst)

    @classmethod
    def read(cls, directory: Path) -> Self:
        fst, words = read_fst(directory / "HCLG.fst"), read_words(directory)
        return cls(fst, words, *read_grammars(directory))


def read_grammars(directory: Path) -> tuple[Fst, Fst] | tuple[None, None]:
    """The whole grammar and the searched one, if the graph's lattices need rescoring."""
    if not (directory / SEARCHED_FILE).exists():
        return None, None
    return read_fst(directory / GRAMMAR_FILE), read_fst(directory / SEARCHED_FILE)


def copy_graph(source: Path, directory: Path, encoding: str | None) -> None:
    """Copy one of Kaldi's graph directories, with its words in UTF-8 as all our text is."""
    words = read_symbols(source / "words.txt", encoding=encoding).items()
    write_lines(directory / "words.txt", (f"{word} {number}" for number, word in words))
    _write_grammars(directory, *read_grammars(source))
    names = ("phones/*", "phones.txt", "num_pdfs", "disambig_tid.int", "HCLG.fst")
    for path in filter(Path.is_file, (path for name in names for path in source.glob(name))):
        with (
            path.open("rb") as original,
            atomic_write(directory / path.relative_to(source)) as copy,
        ):
            shutil.copyfileobj(original, copy)


def read_words(directory: Path) -> tuple[str, ...]:
    """A graph directory's words by id."""
    symbols = read_symbols(directory / "words.txt")
    return tuple(symbols.get(number, "") for number in range(max(symbols) + 1))


def _model(
    kind: str | NgramModel,
    sentences: Iterable[Sequence[str]],
    ids: Mapping[str, int],
    encoding: str | None,
) -> NgramModel:
    if isinstance(kind, NgramModel):
        return kind.restricted(ids)
    if kind == "bigram":
        return NgramModel.of(grammar.estimate_bigram(sentences, list(ids)))
    return read_model(Path(kind), ids, encoding)


def _write_grammars(directory: Path, whole: Fst | None, searched: Fst | None) -> None:
    """Those of an earlier graph must not stay."""
    for name, fst in ((GRAMMAR_FILE, whole), (SEARCHED_FILE, searched)):
        if fst:
            write_fst(directory / name, fst)
        else:
            (directory / name).unlink(missing_ok=True)
