"""Prepare AN4: connected letters, digits and commands, recorded at Carnegie Mellon University."""

import re
from pathlib import Path

from nnhmm.command import run
from nnhmm.corpus.clone import clone
from nnhmm.corpus.corpus import Corpus, utterance
from nnhmm.corpus.dictionary import read_dictionary
from nnhmm.corpus.files import is_recording, portable, walk, wrong_root
from nnhmm.corpus.settings import FreeCorpusSettings
from nnhmm.errors import InputError
from nnhmm.io.text import read_lines
from nnhmm.prepare import command_line, prepare

# As in "<s> YES </s> (an251-fash-b)": the words, then sentence, speaker and microphone.
LINE = re.compile(r"(?P<words>.*)\((?P<file>(?P<sentence>\w+)-(?P<speaker>\w+)-(?P<mic>\w+))\)")


def read_an4(root: Path, encoding: str | None) -> Corpus:
    etc = root / "etc"
    if not (etc / "an4_train.transcription").is_file():
        raise wrong_root(root, "AN4", "etc/an4_train.transcription")
    corpus = Corpus(
        title="AN4",
        root=root,
        dictionary=read_dictionary(etc / "an4.dic", encoding),
        grammar=str(portable(etc / "an4.lm")),
    )
    recordings = {path.stem: path for path in walk(root / "wav") if is_recording(path)}
    for name in ("train", "test"):
        path = etc / f"an4_{name}.transcription"
        for number, line in read_lines(path, encoding=encoding):
            if not (found := LINE.fullmatch(line)):
                raise InputError(f"{path}, line {number}: expected words, then (an251-fash-b)")
            if not (audio := recordings.get(found["file"])):
                raise InputError(
                    f"{path}, line {number}: {root / 'wav'} has no recording {found['file']}; "
                    "fetch the corpus again"
                )
            take = f"{found['sentence']}-{found['mic']}"
            corpus.sets[name].append(
                utterance(found["speaker"], take, audio, found["words"].split())
            )
    return corpus


def main() -> None:
    settings, output = command_line(__doc__, FreeCorpusSettings)
    root = settings.root or clone(settings, output)
    prepare(read_an4(root, settings.encoding), settings, output)


if __name__ == "__main__":
    run(main)
