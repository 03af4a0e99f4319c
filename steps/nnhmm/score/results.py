"""results.json, which marks an experiment as finished and holds its figures and settings."""

import json
from pathlib import Path
from typing import Any

from nnhmm.errors import InputError

RESULTS_FILE = "results.json"
TALLIES_FILE = "tallies.json"  # in decode_<set>: each utterance's share of each figure


def read_results(directory: Path) -> dict[str, Any]:
    """Those of a finished experiment, or of its exported recogniser."""
    path = directory / RESULTS_FILE
    if not path.is_file():
        raise InputError(
            f"{directory} is not a finished experiment: it has no {RESULTS_FILE}; give a folder "
            "exp/<system>_<corpus> after building its wer with nnhmm run"
        )
    try:
        results = json.loads(path.read_bytes())
    except ValueError:
        results = None
    if not isinstance(results, dict) or not {"search", "weights", "decode"} <= results.keys():
        raise InputError(f"{path} is damaged; delete it and build the experiment's wer again")
    return results
