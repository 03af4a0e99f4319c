"""Records for a folder that has none: one that 6e93847 built, or one that was built by hand.

They are made from the files themselves and, where it is there, from Snakemake's metadata. Nothing
says which settings were the user's then, so those that they have now must agree with the files.
"""

import json
import logging
import re
import shlex
from base64 import urlsafe_b64encode
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nnhmm.corpus.files import OWNER_MARK
from nnhmm.corpus.info import SETS, read_info
from nnhmm.decode.settings import Decoding
from nnhmm.errors import InputError
from nnhmm.features.store import read_frontend
from nnhmm.io.bundle import read_bundle
from nnhmm.io.text import some
from nnhmm.models.acoustic import FORMAT
from nnhmm.score.results import read_results
from nnhmm.settings import conf
from nnhmm.system import system_settings
from nnhmm.workflow import current
from nnhmm.workflow.history import History, corpus_facts, differing
from nnhmm.workflow.layers import (
    Settings,
    can_tell,
    files_of,
    merged_layers,
    plain,
    ships,
    training_layers,
)
from nnhmm.workflow.records import Journal, Record
from nnhmm.workflow.sources import listed_files

log = logging.getLogger(__name__)

_CHANGED: Settings = {"changed since": {}}  # stands for the user's settings, and never equals them


def adopt(config: Mapping[str, Any], history: History, folder: Path) -> Journal:
    journal = Journal(folder)
    if (folder / OWNER_MARK).exists():
        journal.jobs.update(_corpus(config, history, folder))
        journal.jobs.update(_features(history, folder))
    elif folder.parent == Path("exp") and "_" in folder.name:
        journal.jobs.update(_experiment(history, folder))
    return journal


class _Metadata:
    """What Snakemake noted of the job that wrote a file; all is empty where it has no note."""

    def __init__(self, file: Path) -> None:
        name = urlsafe_b64encode(bytes(file)).decode()
        values = {}
        with suppress(OSError, ValueError):
            values = json.loads(Path(".snakemake/metadata", name).read_bytes())
        self.finished = not Path(".snakemake/incomplete", name[:255]).exists()
        self.ended: float | None = values.get("endtime")
        self.inputs: list[str] = values.get("input") or []
        self._checksums = values.get("input_checksums") or {}
        words = shlex.split(values.get("shellcmd") or "")
        self.options = dict(word[2:].partition("=")[::2] for word in words if word[:2] == "--")

    def settings(self, option: str) -> Settings | None:
        return json.loads(self.options[option]) if option in self.options else None

    def record(self, settings: Settings) -> Record:
        inputs = {name: digest.rpartition(":")[2] for name, digest in self._checksums.items()}
        return Record("", settings, inputs, finished=self.finished)

    def share(self, file: Path) -> Settings:
        """The number of jobs, if the file is one job's."""
        if not re.fullmatch(r"\w+\.\d+\.\w+", file.name):
            return {}
        fellows = list(file.parent.glob(re.sub(r"\.\d+\.", ".*.", file.name)))
        return {"jobs": int(self.options.get("jobs", len(fellows)))}


def _corpus(config: Mapping[str, Any], history: History, folder: Path) -> dict[str, Record]:
    output, name = folder / "corpus.json", folder.name
    if not output.exists():
        return {}
    noted, (newest, own) = _Metadata(output), current.corpus(name, config)
    made = noted.settings("settings") or newest
    if any(map(ships, files_of("corpora", name))):
        then = {k: v for k, v in own.items() if k == "base" or _agree({k: v}, made, newest)}
    else:
        then = own if made == newest else made
    record = noted.record({"corpus": made, "own": then, **history.origin(name, made, then)})
    grammar = history.sources.of_grammar(made)
    moved = made.get("root") != newest.get("root")
    if moved or set(differing(record.inputs, history.sources.named(made))) - grammar.keys():
        record.settings["origin"] = ""
    record.inputs = (
        history.sources.of_corpus(made) | history.sources.recordings(name) | record.inputs
    )
    _warn_of_later_recordings(folder, noted.ended)
    return {str(output): record}


def _warn_of_later_recordings(folder: Path, prepared: float | None) -> None:
    """What they held then is not known. Dates tell something, unless a copy has lost them."""
    if prepared and abs((folder / "corpus.json").stat().st_mtime - prepared) < 2:
        files = (file for name in SETS for file in listed_files(f"{folder}/{name}/wav.scp"))
        paths = filter(Path.is_file, map(Path, files))
        if later := [str(path) for path in paths if path.stat().st_mtime > prepared + 2]:
            log.warning(
                "%s is older than its recordings %s; if they hold other speech by now, "
                "add: --forcerun prepare make_feats train", folder, some(later, 2)
            )  # fmt: skip


def _features(history: History, corpus: Path) -> Iterator[tuple[str, Record]]:
    for file in (
        f for name in ("raw.*.ark", "feats.scp") for f in corpus.glob(f"feats/*/*/{name}")
    ):
        noted, name = _Metadata(file), file.parts[-3]
        with suppress(InputError):  # without a record, it is made again
            frontend = read_frontend(file.parent)
            made, given = current.spelt_out(asdict(frontend), name), noted.settings("features")
            own = _own_if_agreed("features", name, given or made, exactly=bool(given))
            settings = {"frontend": made, "own": own, "rate": frontend.sample_rate}
            record = noted.record(settings | noted.share(file))
            if file.suffix == ".ark":
                record.inputs |= history.sources.recordings(corpus.name, [file.parent.name])
            yield str(file), record


def _experiment(history: History, folder: Path) -> Iterator[tuple[str, Record]]:
    for file in folder.glob("rounds/[0-9]*.npz"):
        yield str(file), _Metadata(file).record({})
    if not (folder / "final.npz").exists():
        return
    training = _training(history, folder)
    for file in folder.rglob("[!.]*"):
        if not {"log", "rounds"} & {*file.relative_to(folder).parts}:
            noted, decode = _Metadata(file), training.settings["decode"]
            yield str(file), noted.record({"decode": decode} | noted.share(file))
    yield str(folder / "final.npz"), training


def _training(history: History, folder: Path) -> Record:
    system, _, corpus = folder.name.partition("_")
    noted, meta = _Metadata(folder / "final.npz"), read_bundle(folder / "final.npz", *FORMAT).meta
    frontend, made = current.spelt_out(meta["frontend"], str(folder)), noted.settings("system")
    features = _features_name(corpus, noted, meta["frontend"])
    own = _own_if_agreed("features", features, frontend, exactly=False)
    if made:
        own |= _own_if_agreed("systems", system, made)
    else:
        own |= training_layers(files_of("systems", system))
    if (teacher := Path(noted.options.get("train-ali", ""))).match(f"exp/*_{corpus}/ali_train"):
        taught = history.record(str(teacher.with_name("final.npz")))
        own = (taught.settings["own"] if taught else {}) | own
    prepared = history.record(f"data/{corpus}/corpus.json")
    record = noted.record(
        {
            "system": made or {"model": meta["model"], "stages": {}},
            **_decoding(folder, system),
            "features": features,
            "frontend": frontend,
            "own": own,
            "origin": None,
            "corpus": corpus_facts(read_info(Path("data", corpus))) if prepared else None,
        }
    )
    data = (name for name in history.changed(record, corpus) if "/feats/" not in name)
    if prepared and not any(data):
        record.settings["origin"] = prepared.settings["origin"]
    record.inputs |= history.sources.recordings(corpus, ("train", "dev"))
    return record


def _features_name(corpus: str, noted: _Metadata, frontend: Settings) -> str:
    named = (Path(file) for file in noted.inputs if file.endswith("/frontend.json"))
    found = Path("data", corpus).glob("feats/*/*/frontend.json")
    alike = (file for file in found if json.loads(file.read_bytes()) == frontend)
    file = next(named, None) or next(alike, None)
    return file.parts[-3] if file else str(frontend["kind"])


def _decoding(folder: Path, system: str) -> Settings:
    """As the results have it; an unfinished experiment takes today's."""
    files = files_of("systems", system)
    own = merged_layers(files).get("decode") or {}
    try:
        made = read_results(folder)["decode"]
    except InputError:
        made = plain(asdict(Decoding()))
        with suppress(InputError):
            made = current.decoding(system)
    if not any(map(ships, files)) and (scored := _Metadata(folder / "wer").settings("system")):
        return {"decode": made, "own_decode": scored.get("decode", {})}
    return {
        "decode": made,
        "own_decode": {k: v for k, v in own.items() if _agree(v, made.get(k), v)},
    }


def _own_if_agreed(folder: str, name: str, made: Settings, *, exactly: bool = True) -> Settings:
    """The user's files of a system or a front end, if `made` can have come of them."""
    files = files_of(folder, name)
    own = newest = {k: v for k, v in merged_layers(files).items() if k not in ("base", "decode")}
    with suppress(InputError):
        newest = plain(system_settings(name) if folder == "systems" else conf.load(folder, name))
    if exactly and files and not any(map(ships, files)):
        agreed = made == {key: value for key, value in newest.items() if key != "decode"}
    else:
        agreed = _agree(own, made, newest)
    return training_layers(files) if agreed else _CHANGED


def _agree(own: Any, made: Any, newest: Any) -> bool:
    """Whether each of the user's values was used, as far as no other file overrides it."""
    if not can_tell():
        return True
    if not isinstance(own, dict):
        return bool(own == made or own != newest)
    made, newest = (value if isinstance(value, dict) else {} for value in (made, newest))
    return all(_agree(value, made.get(key), newest.get(key)) for key, value in own.items())
