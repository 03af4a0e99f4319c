"""Where an encoder's files are: in a folder of the user's, or in Hugging Face's cache."""

import json
import logging
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

from nnhmm.errors import InputError

log = logging.getLogger(__name__)

CONFIGS = ("preprocessor_config.json", "config.json")  # the first may be absent
WEIGHTS = "model.safetensors"
_INDEX = f"{WEIGHTS}.index.json"  # of weights in several files
_WANTED = [*CONFIGS, WEIGHTS, _INDEX, "model-*-of-*.safetensors"]


def extra(module: str) -> ModuleType:
    """A module that comes with the extra."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            "a pretrained front end needs the extra of that name; in nnhmm's folder and "
            "environment, run: pip install '.[pretrained]'"
        ) from None


def locate(name: str, revision: str | None) -> tuple[Path, str | None]:
    """The folder, and the commit if it is Hugging Face's. The network is the last resort."""
    if (folder := Path(name).expanduser()).is_dir():
        return folder.absolute(), None
    if name.startswith(("/", ".", "~")):
        raise InputError(f"there is no folder {name}; put the encoder's files there")
    download = extra("huggingface_hub").snapshot_download
    wanted = {"repo_id": name, "revision": revision, "allow_patterns": _WANTED}
    with suppress(OSError, ValueError):
        folder = Path(download(**wanted, local_files_only=True))
        if all(file.is_file() for file in (folder / CONFIGS[-1], *weight_files(folder))):
            return folder, folder.name
    log.info("downloading %s from Hugging Face, once", name)
    try:
        folder = Path(download(**wanted))
    except Exception as error:  # the client passes on those of whichever HTTP library it has
        cause = str(error).strip().partition("\n")[0].partition(". ")[0].rstrip(".")
        raise InputError(
            f"the encoder {name} is no folder, has no copy here, and cannot be downloaded "
            f"({cause}). Check the name and the network. Or fetch its .json files and {WEIGHTS} "
            f"from https://huggingface.co/{name} on another machine, and set "
            "`encoder: {name: <their folder>}` in the front end's file under conf/features"
        ) from None
    return folder, folder.name


def weight_files(folder: Path) -> list[Path]:
    if (folder / WEIGHTS).is_file() or not (folder / _INDEX).is_file():
        return [folder / WEIGHTS]
    homes = json.loads((folder / _INDEX).read_bytes())["weight_map"]
    return [folder / name for name in sorted(set(homes.values()))]
