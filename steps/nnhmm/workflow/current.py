"""The settings that conf/ gives today: ours, with the user's on top."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from nnhmm.corpus.info import CorpusInfo
from nnhmm.decode.settings import Decoding
from nnhmm.errors import InputError
from nnhmm.features.frontend import FrontEnd
from nnhmm.settings import conf, parse
from nnhmm.system import System, load_system, system_settings
from nnhmm.workflow.layers import Settings, files_of, merged_layers, plain
from nnhmm.workflow.remembered import COUNTS


def corpus(name: str, config: Mapping[str, Any]) -> tuple[Settings, Settings]:
    """All its settings, and the user's alone.

    `--config NAME=PATH` sets the root of that corpus and of those based on it, and needs no file.
    """
    has_file = name in conf.names("corpora") or name not in config.keys() - COUNTS
    settings, root = conf.load("corpora", name) if has_file else {}, {}
    for link, own in conf.lineage("corpora", name) if has_file else [(name, {})]:
        if link in config:
            root = {"root": str(config[link])}
        if root or own.get("root"):
            break
    own = merged_layers(files_of("corpora", name)) if has_file else {}
    return plain({"kind": "auto"} | settings | root), own | root


def system(name: str) -> System:
    """A system whose front end exists, and whose chain of alignments ends in a flat start."""
    chain = [name]
    while teacher := load_system(chain[-1]).alignments:
        if teacher in chain:
            raise InputError(
                f"system {name} waits for its own alignments: {' -> '.join([*chain, teacher])}"
            )
        chain.append(teacher)
    if (checked := load_system(name)).features:
        frontend(checked.features)
    return checked


def frontend(name: str) -> Settings:
    return spelt_out(conf.load("features", name), f"front end {name}")


def frontend_name(system: System, info: CorpusInfo) -> str:
    """A corpus without audio gives its own features to every system."""
    wanted, own = system.features or info.features, info.features
    return own if frontend(own)["kind"] == "given" != frontend(wanted)["kind"] else wanted


def spelt_out(settings: Mapping[str, Any], where: str) -> Settings:
    """A front end's settings with the code's defaults, and without what the corpus decides."""
    values = plain(parse(FrontEnd, settings, where).stored())
    return {key: value for key, value in values.items() if key not in ("sample_rate", "given_dim")}


def same_frontend(one: Settings, other: Settings) -> bool:
    return spelt_out(one, "front end") == spelt_out(other, "front end")


def decoding(name: str) -> Settings:
    """A system's `decode` with the code's defaults, whatever the rest of it says."""
    settings = system_settings(name).get("decode", {})
    return plain(asdict(parse(Decoding, settings, f"system {name}: decode")))
