"""What `--config` says of a work directory, kept for the runs that follow."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nnhmm import conf
from nnhmm.corpus.files import portable
from nnhmm.errors import InputError, unknown
from nnhmm.io.atomic import write_json

_FILE = Path(".nnhmm/config.json")
COUNTS = ("nj", "train_jobs")


def remembered(config: Mapping[str, Any]) -> dict[str, Any]:
    """Earlier settings with these on top. An empty value, as in `--config an4=`, forgets one."""
    before = json.loads(_FILE.read_bytes()) if _FILE.exists() else {}
    known = [*conf.names("corpora"), *COUNTS, *before]
    given = {key: _checked(key, value, known) for key, value in config.items()}
    after = {key: value for key, value in {**before, **given}.items() if value is not None}
    if after != before:
        write_json(_FILE, after)
    return after


def _checked(key: str, value: object, known: list[str]) -> int | str | None:
    """A number of jobs, or a corpus's root in the form that lets the work directory move."""
    root = None if value in (None, "") else Path(str(value)).expanduser()
    if key not in known and not (root and root.exists()):
        cure = f" (nor is {root} a directory or file to make a new corpus of)" if root else ""
        raise InputError(f"{unknown('--config setting', key, set(known))}{cure}")
    if root is None:
        return None
    if key in COUNTS:
        if type(value) is not int or value < 1:
            raise InputError(f"--config {key}={value}: expected a number of jobs, at least 1")
        return value
    if not root.exists():
        raise InputError(f"--config {key}={value}: no such directory or file")
    return str(portable(root))
