"""Named arrays with plain metadata in one .npz file, the form of models and checkpoints."""

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nnhmm.errors import InputError
from nnhmm.io.atomic import atomic_write

Arrays = dict[str, np.ndarray]


class Bundle(NamedTuple):
    meta: dict[str, Any]
    groups: dict[str, Arrays]


def write_bundle(
    path: Path, kind: str, version: int, meta: Mapping[str, Any], **groups: Arrays
) -> None:
    """Store `meta` as JSON, and each array under the name group/key."""
    text = json.dumps({"format": kind, "version": version, "groups": list(groups), **meta})
    flat: dict[str, Any] = {
        f"{g}/{k}": v for g, arrays in groups.items() for k, v in arrays.items()
    }
    with atomic_write(path) as stream:
        np.savez(stream, meta=np.frombuffer(text.encode(), np.uint8), **flat)


def read_bundle(path: Path, kind: str, version: int) -> Bundle:
    """Read a bundle of this kind, written in this format version or an earlier one."""
    with path.open("rb") as stream:
        try:
            arrays = dict(np.load(stream, allow_pickle=False))
            meta = json.loads(arrays.pop("meta").tobytes())
            found, written = meta["format"], int(meta["version"])
            groups: dict[str, Arrays] = {group: {} for group in meta.pop("groups")}
            for name, array in arrays.items():
                group, _, key = name.partition("/")
                groups[group][key] = array
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise InputError(f"{path}: not an {kind}, or damaged") from None
    if found != kind:
        raise InputError(f"{path}: found an {found}, expected an {kind}")
    if written > version:
        raise InputError(f"{path}: format version {written} is newer than {version}; upgrade nnhmm")
    return Bundle(meta, groups)
