import re
from pathlib import Path

import numpy as np
import soundfile

from experiment import experiment, script
from nnhmm import models
from nnhmm.paths import ROOT
from toy import LEXICON, RATE, say


def test_the_manuals_new_hybrid_learns_the_manuals_new_corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/extending.md").read_text()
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
    assert (figures["words"], figures["errors"]) == (10, 0)
