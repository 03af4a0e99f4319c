"""The files of an experiment that transcription needs, so that they can travel alone."""

import json
import shutil
from pathlib import Path
from typing import Any

from nnhmm.errors import InputError
from nnhmm.io.atomic import atomic_write

_MODEL = ("final.npz", "final.mdl", "H.fst", "phones.txt")
_RESULTS = "results.json"  # holds the search and its weights; written last, so it marks completion


def read_results(directory: Path) -> dict[str, Any]:
    """The results.json of a finished experiment, or of its exported recogniser."""
    path = directory / _RESULTS
    if not path.is_file():
        raise InputError(
            f"{directory} is not a finished experiment: it has no {_RESULTS}; give a folder "
            "exp/<system>_<corpus> after building its wer with nnhmm run"
        )
    try:
        results = json.loads(path.read_bytes())
    except ValueError:
        results = None
    if not isinstance(results, dict) or not {"search", "weights", "decode"} <= results.keys():
        raise InputError(f"{path} is damaged; delete it and build the experiment's wer again")
    return results


def export(experiment: Path, folder: Path) -> int:
    """Copy the model, its graph and its decoding settings. Returns their size in bytes."""
    read_results(experiment)
    found = [*experiment.glob("graph/**/*"), *experiment.glob("*_weights.json")]
    names = [*_MODEL, *(str(p.relative_to(experiment)) for p in found if p.is_file()), _RESULTS]
    for name in names:
        with (experiment / name).open("rb") as source, atomic_write(folder / name) as copy:
            shutil.copyfileobj(source, copy)
    return sum((folder / name).stat().st_size for name in names)
