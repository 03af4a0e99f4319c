"""What later stages need to know of a prepared corpus: the file data/<corpus>/corpus.json."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_json
from nnhmm.language.rules import Language
from nnhmm.settings import parse

SETS = ("train", "dev", "test")
GRAMMARS = (
    "isolated",
    "loop",
    "bigram",
    "trigram",
)  # any other grammar is the path of an ARPA file
GRAPH_NGRAMS = 100_000  # of two words or more; a larger model is pruned for the search
INFO_FILE = "corpus.json"

Units = Literal["words", "phones", "syllables", "characters"]


@dataclass(frozen=True, kw_only=True)
class CorpusInfo:
    title: str
    synthetic: bool = False
    caveat: str | None = None  # stands beside every figure measured on this corpus
    sample_rate: int
    features: str  # the front end of systems that name none
    grammar: str
    graph_ngrams: int = GRAPH_NGRAMS
    encoding: str | None = None  # of the grammar's file, where its content does not tell
    alignments: str | None = None  # a Kaldi system's directory, which every system starts from
    graph: str | None = None  # that system's graph, in the place of the grammar
    units: Units = "words"
    language: Language = field(default_factory=Language)
    # Applied to references and hypotheses before they are compared; "" deletes a label.
    scoring_map: dict[str, str] = field(default_factory=dict)
    repeats: bool = True  # False where a label never follows itself
    word_lists: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of dev and test
    initials: tuple[str, ...] = ()  # the phones that are syllable initials
    utterances: dict[str, int] = field(default_factory=dict)  # by set
    hours: dict[str, float] = field(default_factory=dict)  # by set


def arpa_file(grammar: str) -> Path | None:
    """The file that a grammar names, if any. One called trigram was a file before it was a name."""
    is_file = grammar not in GRAMMARS or (grammar == "trigram" and Path(grammar).is_file())
    return Path(grammar) if is_file else None


def read_info(directory: Path) -> CorpusInfo:
    """The description of the corpus prepared in `directory`."""
    path = directory / INFO_FILE
    try:
        values = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path} is missing; prepare the corpus first") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}); prepare the corpus again") from None
    return parse(CorpusInfo, values, str(path))


def write_info(directory: Path, info: CorpusInfo) -> None:
    write_json(directory / INFO_FILE, asdict(info))
