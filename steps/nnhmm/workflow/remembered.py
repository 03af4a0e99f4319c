"""What `--config` says of a work directory, kept for the runs that follow."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nnhmm import conf
from nnhmm.errors import InputError, unknown
from nnhmm.io.atomic import write_json

_FILE = Path(".nnhmm/config.json")


def remembered(config: Mapping[str, Any]) -> dict[str, Any]:
    """Earlier settings with these on top. An empty value, as in `--config an4=`, forgets one."""
    valid = [*conf.names("corpora"), "nj"]
    for key, value in config.items():
        if key not in valid:
            raise unknown("--config setting", key, valid)
        if value in (None, ""):
            continue
        if key == "nj" and not (type(value) is int and value >= 1):
            raise InputError(f"--config nj={value}: expected a number of jobs, at least 1")
        if key != "nj" and not Path(str(value)).expanduser().is_dir():
            raise InputError(f"--config {key}={value}: no such directory")
    before = json.loads(_FILE.read_bytes()) if _FILE.exists() else {}
    after = {key: value for key, value in {**before, **config}.items() if value not in (None, "")}
    if after != before:
        write_json(_FILE, after)
    return after
