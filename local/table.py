"""Prepare your own recordings, from a table with the columns audio, text, set and maybe speaker."""

from dataclasses import dataclass
from pathlib import Path

from nnhmm.command import run
from nnhmm.corpus.corpus import UNUSED, Corpus, utterance
from nnhmm.corpus.listing import read_listing
from nnhmm.corpus.prepare import command_line, prepare
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.corpus.split import set_name


@dataclass(frozen=True, kw_only=True)
class Settings(CorpusSettings):
    table: Path  # its audio paths start at root, by default the work directory


def read_table(title: str, settings: Settings) -> Corpus:
    corpus = Corpus(title=title, root=settings.root or Path())
    columns = ("text",) if settings.split else ("text", "set")
    for row in read_listing(settings.table, corpus.root, settings.encoding, required=columns):
        name = UNUSED if settings.split else set_name(row.cells["set"], row.where)
        words = row.cells["text"].split()
        corpus.sets[name].append(utterance(row.speaker, row.name, row.audio, words))
    return corpus


def main() -> None:
    settings, output = command_line(__doc__, Settings)
    prepare(read_table(output.name, settings), settings, output)


if __name__ == "__main__":
    run(main)
