"""Prepare Mini LibriSpeech, or cut one of the papers' tasks from its aligned sentences."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from nnhmm.align.tasks import Aligned, cut_phrases, cut_words
from nnhmm.command import run
from nnhmm.corpus.corpus import Corpus, utterance
from nnhmm.corpus.dictionary import word_dictionary
from nnhmm.corpus.files import walk, wrong_root
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.errors import InputError
from nnhmm.io.text import read_lines
from nnhmm.io.text.lexicon import Pronunciation
from nnhmm.language.cmudict import cmudict
from nnhmm.prepare import command_line, prepare
from nnhmm.settings import bounded

TITLE = "LibriSpeech"
TRAINING, UNSEEN = "train-clean-5", "dev-clean"


@dataclass(frozen=True, kw_only=True)
class Minutes:
    train: float = bounded(60.0, above=0)
    dev: float = bounded(3.0, above=0)
    test: float = bounded(15.0, above=0)


@dataclass(frozen=True, kw_only=True)
class Settings(CorpusSettings):
    cut_from: str | None = None  # the <system>_<corpus> whose alignments say where to cut
    task: Literal["phones", "broad", "words"] = "phones"
    minutes: Minutes = Minutes()  # of phrases, for phones and broad classes
    train_speakers: int | None = bounded(None, at_least=1)  # that the phrases come from
    train_words: int = bounded(9000, at_least=1)
    list_words: int = bounded(75, at_least=2)


def read_librispeech(root: Path) -> Corpus:
    """A fifth of dev-clean's speakers are dev, and the others test.

    Sentences with a word that CMUdict lacks are left out, since a guess would give wrong phones.
    """
    corpus, lexicon = Corpus(title=TITLE, root=root), {}
    transcripts = [path for path in walk(root) if path.name.endswith(".trans.txt")]
    for part in (TRAINING, UNSEEN):
        own = [path for path in transcripts if part in path.relative_to(root).parts]
        if not own:
            raise wrong_root(root, TITLE, f"transcript like {part}/<speaker>/<chapter>/*.trans.txt")
        dev = sorted({path.name.partition("-")[0] for path in own})[1::5]
        for path in own:
            for name, *words in (line.split() for _, line in read_lines(path)):
                speaker, _, sentence = name.partition("-")
                ways = {word: cmudict().get(word.lower(), []) for word in words}
                if not all(ways.values()):
                    corpus.left_out["a word that CMUdict lacks"].append(name)
                    continue
                for word, entries in ways.items():
                    lexicon[word] = [Pronunciation(tuple(entry.split())) for entry in entries]
                chosen = "train" if part == TRAINING else "dev" if speaker in dev else "test"
                audio = path.with_name(f"{name}.flac")
                corpus.sets[chosen].append(utterance(speaker, sentence, audio, words))
    corpus.dictionary = word_dictionary(lexicon)
    return corpus


def cut_task(root: Path, experiment: str, settings: Settings) -> Corpus:
    aligned = Aligned(experiment)
    corpus = Corpus(title=TITLE, root=root, caveat="MODEL-LABELLED time marks")
    if settings.task == "words":
        cut_words(aligned, corpus, settings.train_words, settings.list_words)
    else:
        minutes, broad = vars(settings.minutes), settings.task == "broad"
        cut_phrases(aligned, corpus, minutes, settings.train_speakers, broad=broad)
    return corpus


def main() -> None:
    settings, output = command_line(__doc__, Settings)
    if not (root := settings.root):
        raise InputError(
            f"give the folder that holds {TRAINING} and {UNSEEN} with --config librispeech=DIR; "
            "they are resources 31 and 12 of openslr.org"
        )
    if settings.cut_from:
        prepare(cut_task(root, settings.cut_from, settings), settings, output)
    else:
        prepare(read_librispeech(root), settings, output)


if __name__ == "__main__":
    run(main)
