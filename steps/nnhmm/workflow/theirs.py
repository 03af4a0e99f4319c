"""The work directory may be a Kaldi recipe's: tell its folders from ours before any job starts."""

import re
from contextlib import suppress
from pathlib import Path

from nnhmm import conf
from nnhmm.errors import InputError

_SIGNS_OF_OURS = ("log/train.log", "checkpoint.npz", "final.npz", "results.json")


def check_experiment(folder: Path) -> None:
    """Refuse a folder of exp/ that has files, but none that our training leaves."""
    if any((folder / name).exists() for name in _SIGNS_OF_OURS):
        return
    if file := next(filter(Path.is_file, folder.rglob("*")), None):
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
