"""Prepare a corpus from existing Kaldi data directories, which are only ever read."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path

from nnhmm.command import run
from nnhmm.corpus.corpus import Corpus
from nnhmm.corpus.files import portable
from nnhmm.corpus.prepare import command_line, prepare
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.errors import InputError
from nnhmm.io.datadir import Utterance, read_data_dir

GIVEN = "given"  # the front end that takes feats.scp as it is


@dataclass(frozen=True, kw_only=True)
class Settings(CorpusSettings):
    """All relative paths start at `root`, the recipe's folder, as do those in its scp files."""

    train: Path
    test: Path
    dev: Path | None = None

    def __post_init__(self) -> None:
        if self.root:
            for name, value in vars(self).items():
                if isinstance(value, Path) and name != "root":
                    object.__setattr__(self, name, self.root / value)
            if self.arpa:
                object.__setattr__(self, "grammar", str(self.root / self.arpa))
        super().__post_init__()


def rebase(entry: str | None, root: Path) -> str | None:
    """An entry of an scp file that is meant to be read in `root`, for the work directory."""
    if entry is None:
        return None
    if not entry.endswith("|"):
        return str(portable(root / entry))
    folder = portable(root)
    return entry if folder == Path() else f"cd {shlex.quote(str(folder))} && {entry}"


def read_kaldi(title: str, settings: Settings) -> Corpus:
    corpus = Corpus(title=title, root=settings.root or Path(), split_speaker=str)
    paths = {"train": settings.train, "dev": settings.dev, "test": settings.test}
    folders = {name: path for name, path in paths.items() if path}
    sets = {name: read_data_dir(path, encoding=settings.encoding) for name, path in folders.items()}
    have_audio = all(any(utt.audio for utt in utterances) for utterances in sets.values())
    given = settings.features == GIVEN if settings.features else not have_audio
    if given:
        corpus.features = GIVEN

    def source(utt: Utterance) -> Utterance:
        if given:
            return replace(utt, audio=None, feats=rebase(utt.feats, corpus.root))
        return replace(utt, audio=rebase(utt.audio, corpus.root), feats=None)

    for name, utterances in sets.items():
        corpus.sets[name] = list(map(source, utterances))
        if not any(utt.audio or utt.feats for utt in corpus.sets[name]):
            raise InputError(
                f"{folders[name]} has no {'feats.scp' if given else 'wav.scp'}; every set needs "
                f"a wav.scp, or else every set a feats.scp and the setting 'features: {GIVEN}'"
            )
    return corpus


def main() -> None:
    settings, output = command_line(__doc__, Settings)
    prepare(read_kaldi(output.name, settings), settings, output)


if __name__ == "__main__":
    run(main)
