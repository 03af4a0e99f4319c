"""Prepare PHONEBOOK: isolated words over the telephone, in lists that share no word."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from nnhmm.command import run
from nnhmm.corpus.corpus import UNUSED, Corpus, LeftOut, utterance
from nnhmm.corpus.files import is_recording, walk, wrong_root
from nnhmm.corpus.layouts.listing import read_listing, unique_names
from nnhmm.corpus.phonebook import LISTS
from nnhmm.corpus.settings import ListedCorpusSettings
from nnhmm.corpus.split import shuffled
from nnhmm.corpus.stand_in.phonebook import write_phonebook
from nnhmm.corpus.stand_in.studio import synthesise
from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.prepare import command_line, prepare
from nnhmm.settings import bounded


@dataclass(frozen=True, kw_only=True)
class Settings(ListedCorpusSettings):
    # The discs' layout is not documented. With no table, this is sought in each path below root.
    pattern: str = r"(^|/)(?P<list>[a-z]{2})/(?P<speaker>[^/]+)/(?P<word>[^/.]+)[^/]*$"
    train_utterances: int | None = bounded(9000, at_least=1)  # drawn from the training lists

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            groups = re.compile(self.pattern).groupindex
        except re.error as error:
            raise InputError(f"pattern is not a regular expression: {error}") from None
        if missing := {"list", "speaker", "word"} - set(groups):
            raise InputError(f"pattern needs a group (?P<{min(missing)}>...)")


def one_word(text: str) -> list[str]:
    return ["_".join(text.split())]


def read_table(table: Path, corpus: Corpus, encoding: str | None) -> Iterator[Utterance]:
    columns = {"audio": ["file"], "text": ["word"], "speaker": ["speaker"], "list": ["list"]}
    rows = read_listing(table, corpus, encoding, columns=columns, required=("speaker", "list"))
    names = unique_names((row.audio for row in rows), corpus.root)
    for row in rows:
        name = names[row.audio]
        yield row.utterance(name, name, one_word(row.text), word_list=row.cells["list"].lower())


def read_folder(root: Path, pattern: str, left_out: LeftOut) -> Iterator[Utterance]:
    for path, name in unique_names(filter(is_recording, walk(root)), root).items():
        found = re.search(pattern, path.relative_to(root).as_posix(), re.IGNORECASE)
        if found and all(found.group("speaker", "word", "list")):
            words, word_list = one_word(found["word"]), found["list"].lower()
            yield utterance(found["speaker"], name, path, words, word_list=word_list)
        else:
            left_out["names that do not fit the pattern"].append(str(path))


def read_phonebook(root: Path, settings: Settings) -> Corpus:
    corpus = Corpus(
        title="PHONEBOOK", root=root, grammar="isolated", features="rasta-plp", english=True
    )
    if settings.table:
        utterances = list(read_table(settings.table, corpus, settings.encoding))
    elif not (utterances := list(read_folder(root, settings.pattern, corpus.left_out))):
        expected = "recording whose path fits the setting 'pattern' (or list them in a 'table')"
        raise wrong_root(root, "PHONEBOOK", expected)
    set_of = {word_list: name for name, lists in LISTS.items() for word_list in lists}
    for utt in utterances:
        corpus.sets[set_of.get(utt.word_list or "", UNUSED)].append(utt)
    train = corpus.sets["train"]
    drawn = set(shuffled(utt.id for utt in train)[: settings.train_utterances])
    corpus.sets["train"] = [utt for utt in train if utt.id in drawn]
    corpus.sets[UNUSED] += [utt for utt in train if utt.id not in drawn]
    if settings.split:
        corpus.caveat = "OWN split of PHONEBOOK, not the paper's lists"
    elif set(set_of) - {utt.word_list for utt in utterances}:
        corpus.caveat = "PARTIAL copy of PHONEBOOK, not the paper's lists"
    return corpus


def main() -> None:
    settings, output = command_line(__doc__, Settings)
    if not (root := settings.root):
        root = synthesise("PHONEBOOK", write_phonebook, settings.stand_in, output)
        settings = replace(settings, pattern=Settings.pattern, train_utterances=None)
    prepare(read_phonebook(root, settings), settings, output)


if __name__ == "__main__":
    run(main)
