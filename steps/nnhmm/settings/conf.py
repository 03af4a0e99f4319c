"""The YAML files under conf/: those that ship, and those of the work directory on top."""

from collections.abc import Mapping
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from nnhmm.errors import InputError, unknown
from nnhmm.io.text import read_text
from nnhmm.paths import ROOT

_NOUNS = {"systems": "system", "corpora": "corpus", "features": "front end", "tables": "paper"}
_loaded = lru_cache(yaml.safe_load)  # planning a run asks for the same few files again and again


def names(folder: str) -> list[str]:
    """The systems, corpora or features that exist."""
    homes = (ROOT / "conf" / folder, Path("conf", folder))
    return sorted({path.stem for home in homes for path in home.glob("*.yaml")})


def load(folder: str, which: str) -> dict[str, Any]:
    """Settings given by name, as a file or inline in braces, merged over their `base`."""
    merged: dict[str, Any] = {}
    for _, values in reversed(lineage(folder, which)):
        merged = merge(merged, values)
    return merged


def lineage(folder: str, which: str) -> list[tuple[str, dict[str, Any]]]:
    """The name and own settings of `which`, of its base, of that one's base, and so on."""
    line: dict[str, dict[str, Any]] = {}
    while which not in line:
        line[which] = _own_settings(folder, which)
        base = line[which].pop("base", None)
        if base is None:
            return list(line.items())
        which = str(base)
    raise InputError(f"{_NOUNS[folder]} '{which}' is its own base: {' -> '.join([*line, which])}")


def merge(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Mappings merge key by key, unless they name different kinds of thing."""
    if "kind" in below and above.get("kind", below["kind"]) != below["kind"]:
        return dict(above)
    merged = dict(below)
    for key, value in above.items():
        nested = isinstance(value, Mapping) and isinstance(below.get(key), Mapping)
        merged[key] = merge(below[key], value) if nested else value
    return merged


def _own_settings(folder: str, which: str) -> dict[str, Any]:
    if which.lstrip().startswith("{"):
        return parse_yaml(which, "inline settings")
    if which.endswith((".yaml", ".yml", ".json")):
        return parse_yaml(read_text(Path(which)), which)
    paths = [home / "conf" / folder / f"{which}.yaml" for home in (ROOT, Path())]
    if not paths[-1].is_file() and (misnamed := paths[-1].with_suffix(".yml")).is_file():
        raise InputError(f"{misnamed} would not be read; rename it to {paths[-1].name}")
    if not any(path.is_file() for path in paths):
        error = unknown(_NOUNS[folder], which, names(folder))
        raise InputError(f"{error} (there is no {paths[-1]})")
    values: dict[str, Any] = {}
    for path in filter(Path.is_file, paths):
        values = merge(values, parse_yaml(read_text(path), str(path)))
    return values


def parse_yaml(text: str, where: str) -> dict[str, Any]:
    try:
        values = deepcopy(_loaded(text))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise InputError(f"{where}{line}: not YAML: {getattr(error, 'problem', error)}") from None
    if values is not None and not isinstance(values, dict):
        raise InputError(f"{where}: expected lines of 'name: value'")
    return {str(key).replace("-", "_"): value for key, value in (values or {}).items()}
