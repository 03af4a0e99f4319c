"""Prepare the Free Spoken Digit Dataset: isolated digits at 8 kHz, as <digit>_<speaker>_<take>."""

import re
from pathlib import Path

from nnhmm.command import run
from nnhmm.corpus.clone import clone
from nnhmm.corpus.corpus import Corpus, utterance
from nnhmm.corpus.files import is_recording, walk, wrong_root
from nnhmm.corpus.settings import FreeCorpusSettings
from nnhmm.prepare import command_line, prepare

DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
TEST_TAKES = range(5)  # the dataset's own rule


def read_fsdd(root: Path) -> Corpus:
    corpus = Corpus(title="FSDD", root=root, grammar="isolated")
    recordings = root / "recordings" if (root / "recordings").is_dir() else root
    for path in filter(is_recording, walk(recordings)):
        if found := re.fullmatch(r"(\d)_(.+)_(\d+)", path.stem):
            digit, speaker, take = found.groups()
            utt = utterance(speaker, f"{digit}-{take}", path, [DIGITS[int(digit)]])
            corpus.sets["test" if int(take) in TEST_TAKES else "train"].append(utt)
        else:
            corpus.left_out["not named <digit>_<speaker>_<take>"].append(str(path))
    if not corpus.sets:
        raise wrong_root(root, "FSDD", "file like recordings/0_george_0.wav")
    return corpus


def main() -> None:
    settings, output = command_line(__doc__, FreeCorpusSettings)
    prepare(read_fsdd(settings.root or clone(settings, output)), settings, output)


if __name__ == "__main__":
    run(main)
