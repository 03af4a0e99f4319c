"""What `--config` says of a work directory, kept for the runs that follow."""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from nnhmm.corpus.files import portable
from nnhmm.errors import InputError, unknown
from nnhmm.io.atomic import write_json
from nnhmm.settings import conf

_FILE = Path(".nnhmm/config.json")
COUNTS = ("nj", "train_jobs")


def remembered(config: Mapping[str, Any]) -> dict[str, Any]:
    """Earlier settings with these on top. An empty value, as in `--config an4=`, forgets one."""
    before = _stored()
    known = [*conf.names("corpora"), *COUNTS, *before]
    given = {key: _checked(key, value, known) for key, value in config.items()}
    return {key: value for key, value in {**before, **given}.items() if value is not None}


def remember(config: Mapping[str, Any]) -> None:
    if config != _stored():
        write_json(_FILE, config)


def refuse_strays(config: Mapping[str, Any], targets: Iterable[str]) -> None:
    """A new corpus that no target names is a slip, and the one meant may have a stand-in."""
    known = {*conf.names("corpora"), *COUNTS, *_stored()}
    for name in config.keys() - known:
        if not any(re.search(rf"[_/]{re.escape(name)}/", target) for target in targets):
            raise InputError(
                f"{unknown('--config setting', name, known)} "
                f"(for a new corpus, ask for a target such as exp/mono_{name}/wer)"
            )


def _stored() -> dict[str, Any]:
    try:
        return dict(json.loads(_FILE.read_bytes()))
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError):
        raise InputError(f"{_FILE} is damaged; delete it, and give its --config again") from None


def _checked(key: str, value: object, known: list[str]) -> int | str | None:
    """A number of jobs, or a corpus's root in the form that lets the work directory move."""
    root = None if value in (None, "") else Path(str(value)).expanduser()
    if key not in known and not (root and root.exists()):
        cure = f" (nor is {root} a directory or file to make a new corpus of)" if root else ""
        raise InputError(f"{unknown('--config setting', key, set(known))}{cure}")
    if root is None:
        return None
    if key in COUNTS:
        if not str(value).isdecimal() or int(str(value)) < 1:
            raise InputError(f"--config {key}={value}: expected a number of jobs, at least 1")
        return int(str(value))
    if not root.exists():
        raise InputError(f"--config {key}={value}: no such directory or file")
    return str(portable(root))
