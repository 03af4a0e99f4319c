"""The user's own files. The work directory may be a Kaldi recipe's: tell its folders from ours."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from nnhmm import conf
from nnhmm.errors import InputError

_SIGNS_OF_OURS = ("log/train.log", "checkpoint.npz", "final.npz", "results.json", "rounds")
_SOURCES_IN_A_DIRECTORY = (
    *("text", "wav.scp", "segments", "utt2spk", "feats.scp", "cmvn.scp"),
    *("lexicon.txt", "phones/align_lexicon.int", "final.mdl", "ali.1.gz", "HCLG.fst", "words.txt"),
)


def named_files(corpus: Mapping[str, Any]) -> list[str]:
    """The files that a corpus's settings name, and those that matter in the directories named."""
    named = [value for key, value in corpus.items() if key != "root" and type(value) is str]
    homes = {Path(), Path(str(corpus.get("root") or "")).expanduser()}
    paths = {home / Path(name).expanduser() for home in homes for name in named}
    paths |= {path / name for path in paths for name in _SOURCES_IN_A_DIRECTORY}
    return sorted(str(path) for path in paths if _is_file(path))


def check_experiment(folder: Path) -> None:
    """Refuse a folder of exp/ that has files, but none that our training leaves."""
    if any((folder / name).exists() for name in _SIGNS_OF_OURS):
        return
    if file := next(filter(Path.is_file, folder.rglob("[!.]*")), None):
        raise InputError(
            f"{folder} holds files that nnhmm did not write ({file.relative_to(folder)}); "
            "give the corpus another name, or move those files"
        )


def not_a_source() -> str:
    """A regular expression that fails before a folder of exp/ that some corpus reads.

    Snakemake would otherwise take exp/mono_ali/final.mdl for the system mono on a corpus `ali`.
    """
    folders: set[str] = set()
    for corpus in conf.names("corpora"):
        with suppress(InputError):  # said when that corpus is asked for
            for value in conf.load("corpora", corpus).values():
                parts = Path(str(value)).parts
                folders.update(parts[1:2] if parts[:1] == ("exp",) else ())
    return "".join(f"(?!{re.escape(folder)}/)" for folder in sorted(folders))


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a setting that is no path may be too long for one
        return False
