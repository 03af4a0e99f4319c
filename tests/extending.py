"""The examples of docs/extending.md, run as a reader would."""

import re
from pathlib import Path

import numpy as np
import soundfile

from experiment import experiment, script
from nnhmm import models
from toy import LEXICON, RATE, say


def follow_the_manual(path, tmp_path, monkeypatch):
    """The words and the errors of the new hybrid on the new corpus."""
    page = path.read_text()
    monkeypatch.chdir(tmp_path)
    for text, name in re.findall(r"```\w+\n(# (\S+)\n.*?)```", page, re.DOTALL):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.setattr(models, "__path__", [*models.__path__, f"{tmp_path}/steps/nnhmm/models"])

    rng = np.random.default_rng(0)
    for speaker in ("ann", "bob", "cyd", "eve"):
        for word in LEXICON:
            (folder := Path("recordings", speaker, word)).mkdir(parents=True)
            for take in range(2):
                soundfile.write(folder / f"{take}.wav", say([word], rng), RATE)
    Path("commands.lexicon").write_text("".join(f"{w} {p}\n" for w, p in LEXICON.items()))

    script(tmp_path / "local/folders.py", "--settings=commands", "data/commands")
    figures = experiment("prototypes", "commands")["test"]["viterbi"]
    return figures["words"], figures["errors"]
