"""A system, as conf/systems/<name>.yaml describes it."""

import re
from dataclasses import dataclass, field
from typing import Any

from nnhmm.decode.settings import Decoding
from nnhmm.errors import InputError, unknown
from nnhmm.graph.topology import Topology
from nnhmm.models.network import network_class
from nnhmm.settings import bounded, conf, parse
from nnhmm.settings.sizes import fitted
from nnhmm.train.stage import Stage

_VARIANT = re.compile(r"(?P<base>[\w.-]+)-(paper|seed(?P<seed>\d+)|upto-(?P<stage>[\w-]+))")


@dataclass(frozen=True)
class System:
    model: dict[str, Any]  # its `kind`, and its own settings
    stages: dict[str, Stage]  # in order
    features: str | None = None  # null follows the corpus
    alignments: str | None = "mono"  # whose alignments to start from; null is a flat start
    topology: Topology = field(default_factory=Topology)
    decode: Decoding = field(default_factory=Decoding)
    seed: int = bounded(0, at_least=0)

    def __post_init__(self) -> None:
        network, _ = network_class(self.model)
        for name, stage in self.stages.items():
            if not hasattr(network, stage.criterion_class()[0].needs):
                raise InputError(
                    f"stage '{name}': the criterion {stage.criterion['kind']} cannot train a "
                    f"model of kind {self.model['kind']}"
                )


def system_settings(which: str) -> dict[str, Any]:
    """As `conf.load`, with suffixes for any name.

    They are -seed<N>; -upto-<stage>, to stop there; and -paper, which applies the section `paper`:
    what it takes to undo our own improvements.
    """
    return {key: value for key, value in _with_suffixes(which).items() if key != "paper"}


def _with_suffixes(which: str) -> dict[str, Any]:
    variant = _VARIANT.fullmatch(which)
    if variant is None or which in conf.names("systems"):
        values = conf.load("systems", which)
        if isinstance(stages := values.get("stages"), dict):  # null removes a stage of the base
            values["stages"] = {name: stage for name, stage in stages.items() if stage is not None}
        return values
    values = _with_suffixes(variant["base"])
    if variant["seed"]:
        return values | {"seed": int(variant["seed"])}
    if not variant["stage"]:
        if not isinstance(paper := values.get("paper"), dict):
            raise InputError(f"system {variant['base']} has no section 'paper'; drop that suffix")
        merged = conf.merge(values, paper)
        return merged | {"stages": {name: merged["stages"][name] for name in values["stages"]}}
    names = list(values.get("stages", {}))
    if variant["stage"] not in names:
        raise unknown(f"stage of {variant['base']}:", variant["stage"], names)
    kept = names[: names.index(variant["stage"]) + 1]
    return values | {"stages": {name: values["stages"][name] for name in kept}}


def load_system(which: str, hours: float = 1.0, *, marks: bool = False) -> System:
    """The checked system of a name, a YAML file or inline settings, for such training speech."""
    settings = {  # the steps that decode do not know the training speech
        key: value if key == "decode" else fitted(value, hours, marks=marks)
        for key, value in system_settings(which).items()
    }
    return parse(System, settings, "system" if "{" in which else f"system {which}")
