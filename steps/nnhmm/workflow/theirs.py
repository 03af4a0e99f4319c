"""The work directory may be a Kaldi recipe's: tell its folders from ours."""

from pathlib import Path

from nnhmm.errors import InputError

_SIGNS_OF_OURS = ("log/train.log", "checkpoint.npz", "final.npz", "results.json", "rounds")


def check_experiment(folder: Path) -> None:
    """Refuse a folder of exp/ that has files, but none that our training leaves."""
    if any((folder / name).exists() for name in _SIGNS_OF_OURS):
        return
    if file := next(filter(Path.is_file, folder.rglob("[!.]*")), None):
        raise InputError(
            f"{folder} holds files that nnhmm did not write ({file.relative_to(folder)}); "
            "give the corpus another name, or move those files"
        )
