"""A decoding graph with its symbol tables, compiled, stored and read as Kaldi's graph directory."""

import logging
import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from nnhmm.errors import InputError
from nnhmm.graph import grammar
from nnhmm.graph.compose import compose
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.spelling import Spellings, spell
from nnhmm.io.arpa import read_arpa
from nnhmm.io.atomic import atomic_write, write_lines
from nnhmm.io.fst import Fst
from nnhmm.io.openfst import read_fst, write_fst
from nnhmm.io.symbols import read_symbols, write_symbols
from nnhmm.io.text import some
from nnhmm.language.ngrams import NgramModel

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class DecodingGraph:
    fst: Fst  # transition-ids in, words out
    words: tuple[str, ...]  # by id; 0 is <eps>. Ours are sorted, and a tie goes to the lowest id

    @classmethod
    def compile(
        cls,
        hmm: Hmm,
        spellings: Spellings,
        kind: str,
        sentences: Iterable[Sequence[str]] = (),
        *,
        encoding: str | None = None,
    ) -> Self:
        """`kind` is isolated, loop, bigram (of `sentences`) or the path of an ARPA file."""
        pause = {(spellings.silence,)}
        vocabulary = sorted(w for w, phones in spellings.of_word.items() if set(phones) != pause)
        if not vocabulary:
            raise InputError("the lexicon has no words to recognise")
        words = ("<eps>", *vocabulary)
        ids = {word: number for number, word in enumerate(vocabulary, 1)}
        if kind == "isolated":
            sequences = grammar.isolated(list(ids.values()))
        elif kind == "loop":
            sequences = grammar.loop(list(ids.values()))
        elif kind == "bigram":
            sequences = grammar.from_ngrams(grammar.estimate_bigram(sentences, vocabulary), ids)
        else:
            sequences = _from_arpa(Path(kind), ids, encoding)
        return cls(compose(hmm.fst, spell(sequences, words, spellings)), words)

    def write(self, directory: Path, hmm: Hmm, spellings: Spellings) -> None:
        write_symbols(directory / "words.txt", self.words)
        write_symbols(directory / "phones.txt", hmm.phones)
        write_lines(directory / "num_pdfs", [str(hmm.num_pdfs)])
        entries: list[tuple[int, ...]] = [(0, 0, spellings.silence)] if spellings.silence else []
        for number, word in enumerate(self.words[1:], 1):
            entries += [(number, number, *phones) for phones in spellings.of_word[word]]
        lines = (" ".join(map(str, entry)) for entry in entries)
        write_lines(directory / "phones" / "align_lexicon.int", lines)
        write_fst(directory / "HCLG.fst", self.fst)

    @classmethod
    def read(cls, directory: Path) -> Self:
        return cls(read_fst(directory / "HCLG.fst"), read_words(directory))


def copy_graph(source: Path, directory: Path, encoding: str | None) -> None:
    """Copy one of Kaldi's graph directories, with its words in UTF-8 as all our text is."""
    words = read_symbols(source / "words.txt", encoding=encoding).items()
    write_lines(directory / "words.txt", (f"{word} {number}" for number, word in words))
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


def _from_arpa(path: Path, word_ids: dict[str, int], encoding: str | None) -> Fst:
    ngrams = NgramModel(read_arpa(path, encoding=encoding))
    listed = set(ngrams.words) - {grammar.START, grammar.END}
    # A word in another letter case is the lexicon's, where only one word can be meant.
    by_case: dict[str, list[str]] = {}
    for word in word_ids.keys() - listed:
        by_case.setdefault(word.casefold(), []).append(word)
    ids = dict(word_ids)
    for word in sorted(listed - ids.keys()):
        if len(matches := by_case.pop(word.casefold(), [])) == 1:
            ids[word] = ids[matches[0]]
    if not listed & ids.keys():
        raise InputError(f"{path}: none of its words is in the lexicon")
    if dropped := sorted(listed - ids.keys()):
        log.warning("%s: %d words have no pronunciation: %s", path, len(dropped), some(dropped))
    return grammar.from_ngrams(ngrams, ids)
