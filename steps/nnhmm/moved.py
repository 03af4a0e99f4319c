"""Modules that have moved since a release still import under the names that they had there."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_KALDI = "ali_dir archive codecs datadir lang lattice lattice_text matrix specifier"
_PACKAGES = [  # the old one, the new one, and the modules
    ("", "runtime", "jit jit_mends jobs progress"),
    ("", "settings", "conf kinds"),
    ("corpus", "corpus.layouts", "listing"),
    ("corpus", "language", "german pairs pinyin"),
    ("decode", "score", "error_rates figures results tuning"),
    ("io", "io.audio", "phondat"),
    ("io", "io.fst", "openfst"),
    ("io", "io.kaldi", f"{_KALDI} transition_model"),
    ("io", "io.text", "arpa lexicon symbols table"),
    ("train", "examples", "alignments labelling supervision"),
    ("transcription", "use", "pauses recogniser scorer timing vocabulary"),
]
_MOVED = {
    "corpus.prepare": "prepare",
    "decode.alignment": "align.sentences",
    "io.fst_layout": "io.fst.layout",
    "train.examples": "examples.sets",
    "train.inputs": "system.training",
    "transcription": "use",
} | {
    f"{old}.{name}".lstrip("."): f"{new}.{name}"
    for old, new, names in _PACKAGES
    for name in names.split()
}


class OldNames:
    """A finder and loader for `sys.meta_path`. Both names give one and the same module."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        known = name.startswith("nnhmm.") and name.removeprefix("nnhmm.") in _MOVED
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new = _MOVED[module.__name__.removeprefix("nnhmm.")]
        sys.modules[module.__name__] = importlib.import_module(f"nnhmm.{new}")
