"""Which settings are the user's, and which version of nnhmm supplies the rest.

The user's are the work directory's conf/. Where that is a checkout, and so also holds the files
that ship, they are what differs from the commit that was pulled.
"""

import json
import subprocess
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import nnhmm
from nnhmm.errors import InputError
from nnhmm.io.text import read_text
from nnhmm.paths import ROOT
from nnhmm.settings import conf
from nnhmm.workflow.digests import digest_of

Settings = dict[str, Any]


@cache
def edition() -> str:
    """Changes with our code and our settings, and not with the place of the installation."""
    files = {*Path(nnhmm.__path__[0]).rglob("*.py"), ROOT / "Snakefile"}
    files.update(*map(ROOT.glob, ("steps/*.py", "local/*.py")))
    if not _in_checkout():
        files.update(ROOT.glob("conf/*/*.yaml"))
    texts = sorted(file.read_text("utf-8", "replace") for file in files)
    return digest_of([texts, _git("rev-parse", f"{_pulled()}:./conf") if _in_checkout() else None])


def files_of(folder: str, name: str) -> list[str]:
    """Such as systems/hnn-k0 and systems/hnn: those that make up a name's settings."""
    while "-" in name and name not in conf.names(folder):  # a suffix, as in hnn-seed2
        name = name.rpartition("-")[0]
    with suppress(InputError):
        return [f"{folder}/{link}" for link, _ in conf.lineage(folder, name)]
    return []


def can_tell() -> bool:
    """In a checkout without git, all of conf/ counts as the user's."""
    return not _in_checkout() or bool(_pulled())


def ships(file: str) -> bool:
    if _in_checkout() and _pulled():
        return _git("show", f"{_pulled()}:./conf/{file}.yaml") is not None
    return (ROOT / f"conf/{file}.yaml").is_file()


def layer(file: str) -> Settings:
    """What the user says in one file of conf/."""
    path = Path(f"conf/{file}.yaml")
    if not path.is_file():
        return {}
    own = conf.parse_yaml(read_text(path), str(path))
    if _in_checkout() and (shipped := _git("show", f"{_pulled()}:./{path}")):
        own = _difference(own, conf.parse_yaml(shipped, str(path)))
    return plain(own)


def merged_layers(files: Iterable[str]) -> Settings:
    merged: Settings = {}
    for file in reversed(list(files)):
        merged = conf.merge(merged, layer(file))
    return merged


def training_layers(files: Iterable[str]) -> dict[str, Settings]:
    """By file, all that the user says but for decoding. The order of stages counts."""
    layers = {file: {k: v for k, v in layer(file).items() if k != "decode"} for file in files}
    return {file: own | {"order": list(own.get("stages") or ())} for file, own in layers.items()}


def follow(made: Settings, then: Settings, now: Settings, current: Settings) -> Settings:
    """The settings that something was `made` with, and the `current` ones where the user has
    changed theirs between `then` and `now`."""
    changed = {
        key for key in then | now if (key in then, then.get(key)) != (key in now, now.get(key))
    }
    kept = {key: value for key, value in made.items() if key not in changed}
    return {k: kept.get(k, value) for k, value in current.items() if k in kept or k in changed}


def plain(value: Any) -> Any:
    """As it comes back from JSON, so that it compares equal to its stored form."""
    return json.loads(json.dumps(value, default=str))


def _difference(own: Mapping[str, Any], shipped: Mapping[str, Any]) -> Settings:
    """A setting that was taken out shows as null."""
    differing = [key for key in {**own, **shipped} if own.get(key) != shipped.get(key)]
    return {
        key: _difference(own[key], shipped[key])
        if isinstance(own.get(key), dict) and isinstance(shipped.get(key), dict)
        else own.get(key)
        for key in differing
    }


def _in_checkout() -> bool:
    return Path.cwd() == ROOT


@cache
def _pulled() -> str | None:
    """The last commit that is not the user's own."""
    bases = (_git("merge-base", "HEAD", name) for name in ("@{upstream}", "origin/HEAD", "HEAD"))
    commit = next(filter(None, bases), None)
    return commit if commit and _git("rev-parse", f"{commit}:./conf") else None


@cache
def _git(*arguments: str) -> str | None:
    with suppress(OSError, subprocess.CalledProcessError):
        done = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True, check=True)
        return done.stdout.decode(errors="replace").strip()
    return None
