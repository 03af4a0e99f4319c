"""The settings that every kind of corpus has. A script in local/ adds its own in a subclass."""

from dataclasses import dataclass
from pathlib import Path

from nnhmm.corpus.info import GRAMMARS, GRAPH_NGRAMS, arpa_file
from nnhmm.errors import InputError, unknown
from nnhmm.io.text import on_disk
from nnhmm.language.rules import NAMED_SOURCES, Source, language_code
from nnhmm.settings import bounded


@dataclass(frozen=True, kw_only=True)
class CorpusSettings:
    """What is left at None follows the corpus. Relative paths start at the work directory."""

    kind: str
    root: Path | None = None
    split: Path | None = None  # a table that replaces the standard split
    lexicon: Path | None = (
        None  # a lexicon file, or a Kaldi dict or lang directory, or a name below
    )
    language: str | None = None  # a code such as de
    grammar: str | None = None
    more_text: Path | tuple[Path, ...] = ()  # for the trigram, beside the training transcripts
    graph_ngrams: int = bounded(GRAPH_NGRAMS, at_least=0)
    features: str | None = None
    encoding: str | None = None  # of the text files, where it cannot be told from their content
    sample_rate: int | None = bounded(None, at_least=4000, below=400_000)
    channel: int | None = bounded(None, at_least=0)  # from 0; by default the channels are mixed

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, Path):
                object.__setattr__(self, name, on_disk(value))
        object.__setattr__(self, "language", language_code(self.language))
        if self.root and not self.root.is_dir():
            raise InputError(
                f"the corpus root {self.root} is not a folder; "
                "give the right one with --config <corpus>=DIR or the setting 'root'"
            )
        for name, path in (("split", self.split), ("lexicon", self.lexicon)):
            if path and not path.exists() and not (name == "lexicon" and self.named_lexicon):
                raise InputError(f"the {name} {path} does not exist; correct the setting '{name}'")
        if self.texts and self.grammar not in (None, "trigram"):
            raise InputError(f"more_text is for the grammar trigram, not for {self.grammar}")
        if missing := [path for path in self.texts if not path.is_file()]:
            raise InputError(f"{missing[0]} is not a file; correct the setting 'more_text'")
        if self.arpa and not self.arpa.is_file():
            raise InputError(
                f"{unknown('grammar', self.grammar, GRAMMARS)} (nor is there such an ARPA file)"
            )

    @property
    def named_lexicon(self) -> Source | None:
        """`letters` or `cmudict`, unless a lexicon of the user's has that name."""
        if self.lexicon is None or self.lexicon.parent not in (Path(), self.root):
            return None
        theirs = self.lexicon.is_file() or any(self.lexicon.glob("lexicon*.txt"))
        return None if theirs else NAMED_SOURCES.get(self.lexicon.name)

    @property
    def texts(self) -> list[Path]:
        paths = self.more_text if isinstance(self.more_text, tuple) else (self.more_text,)
        return list(map(on_disk, paths))

    @property
    def arpa(self) -> Path | None:
        """The grammar's file, if it is one."""
        if self.grammar is None or not arpa_file(self.grammar):
            return None
        return on_disk(Path(self.grammar).expanduser())


@dataclass(frozen=True, kw_only=True)
class FreeCorpusSettings(CorpusSettings):
    """A corpus that is cloned when no root is set."""

    url: str | None = None
    commit: str | None = None


@dataclass(frozen=True, kw_only=True)
class StandIn:
    """The size of a synthetic corpus."""

    utterances: int = bounded(600, at_least=10)  # to train on; dev and test follow
    seed: int = bounded(0, at_least=0)


@dataclass(frozen=True, kw_only=True)
class LicensedCorpusSettings(CorpusSettings):
    """A corpus that is synthesised when no root is set."""

    stand_in: StandIn = StandIn()


@dataclass(frozen=True, kw_only=True)
class ListedCorpusSettings(LicensedCorpusSettings):
    """One that a table may list. Its paths start at the root, by default the work directory."""

    table: Path | None = None

    def __post_init__(self) -> None:
        if self.table and not self.root:
            object.__setattr__(self, "root", Path())
        super().__post_init__()
