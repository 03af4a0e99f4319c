"""Other words or another grammar for a finished model, as `transcribe` and `export` take them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from nnhmm.corpus.info import CorpusInfo, arpa_file, read_info, write_info
from nnhmm.errors import InputError
from nnhmm.graph.directory import DecodingGraph, read_words
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.spelling import Spellings
from nnhmm.io.text.lexicon import Dictionary, read_dict_dir, write_dict_dir
from nnhmm.use.vocabulary import new_dictionary


@dataclass(frozen=True)
class NewGraph:
    graph: DecodingGraph
    spellings: Spellings
    dictionary: Dictionary  # with the old words too, which later vocabularies may need
    info: CorpusInfo

    @classmethod
    def compile(
        cls,
        old: Path,
        hmm: Hmm,
        words: Iterable[str] | None,
        lexicon: str | Path | None,
        grammar: str | Path | None,
    ) -> Self:
        """`old` is the model's own graph directory."""
        info, trained = read_info(old), read_dict_dir(old / "dict")
        kind = str(grammar or ("isolated" if info.grammar == "isolated" else "loop"))
        arpa = arpa_file(kind)
        if kind not in ("isolated", "loop") and not (arpa and arpa.is_file()):
            raise InputError(f"the grammar is '{kind}', expected isolated, loop or an ARPA file")
        if isinstance(words, str):
            raise InputError(f"words is the text '{words}', expected a list of words")
        new = new_dictionary(trained, info, words, Path(lexicon) if lexicon else None, arpa)
        spellings = Spellings.of(new, hmm.phones)
        if words is None and not (lexicon or arpa or info.word_lists):
            spellings = spellings.only(read_words(old))
        return cls(
            DecodingGraph.compile(hmm, spellings, kind, max_ngrams=info.graph_ngrams),
            spellings,
            replace(new, lexicon=trained.lexicon | new.lexicon),
            replace(info, grammar=kind, graph=None, word_lists={}),
        )

    def write(self, directory: Path, hmm: Hmm) -> None:
        self.graph.write(directory, hmm, self.spellings)
        write_dict_dir(directory / "dict", self.dictionary)
        write_info(directory, self.info)
