import importlib.util
import json
import logging
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile

from nnhmm.corpus.info import SETS, CorpusInfo, read_info
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.io.text.lexicon import Dictionary, read_dict_dir
from nnhmm.paths import ROOT


@cache
def script(kind):
    spec = importlib.util.spec_from_file_location(f"local_{kind}", ROOT / "local" / f"{kind}.py")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@dataclass
class Prepared:
    folder: Path
    info: CorpusInfo
    dictionary: Dictionary
    said: str
    train: list
    dev: list
    test: list

    @property
    def all(self):
        return self.train + self.dev + self.test

    def files(self, but=()):
        paths = [path for name in (*SETS, "dict") for path in (self.folder / name).iterdir()]
        return {p.relative_to(self.folder): p.read_bytes() for p in paths if p.name not in but}


@pytest.fixture
def prepare(tmp_path, monkeypatch, caplog):
    """Run a script of local/ in an empty work directory, and read back what it wrote."""
    monkeypatch.chdir(tmp_path)
    log = logging.getLogger("nnhmm")
    monkeypatch.setattr(log, "handlers", [caplog.handler])
    monkeypatch.setattr(log, "propagate", False)
    caplog.set_level(logging.INFO, log.name)

    def run(kind, name="mine", **settings):
        caplog.clear()
        folder = Path("data", name)
        inline = json.dumps({"kind": kind, **settings}, default=str, ensure_ascii=False)
        monkeypatch.setattr(sys, "argv", [kind, f"--settings={inline}", str(folder)])
        script(kind).main()
        sets = [read_data_dir(folder / name) for name in SETS]
        said = "\n".join(caplog.messages)
        return Prepared(folder, read_info(folder), read_dict_dir(folder / "dict"), said, *sets)

    return run


@pytest.fixture
def record():
    """Write a recording of noise."""

    def write(path, seconds=0.2, rate=16000, channels=1, format="WAV"):
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        shape = round(seconds * rate), channels
        samples = np.random.default_rng(0).integers(-3000, 3000, shape, np.int16)
        soundfile.write(path, samples, rate, "PCM_16", format=format)
        return Path(path)

    return write
