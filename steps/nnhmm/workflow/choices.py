"""The settings of a run, for each corpus, front end and experiment.

What exists keeps the settings that it was made with until the user changes theirs. So an upgrade,
which changes only ours, redoes nothing. Each answer is given once, and holds for the whole run.
"""

import logging
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import cache, wraps
from pathlib import Path
from typing import Any

from nnhmm.corpus.info import CorpusInfo
from nnhmm.corpus.output import check_output
from nnhmm.errors import InputError
from nnhmm.models.network import network_class
from nnhmm.settings import conf
from nnhmm.system import System, system_settings
from nnhmm.workflow import current, layers
from nnhmm.workflow.digests import digest_of
from nnhmm.workflow.history import History, corpus_facts
from nnhmm.workflow.layers import Settings, edition, files_of, follow, plain, training_layers
from nnhmm.workflow.sources import RECORDINGS

log = logging.getLogger(__name__)

Forced = Callable[[str, str], bool]  # whether the command forces a rule, or its output

_TRAINED = ("final.npz", "final.mdl", "H.fst", "phones.txt", "training.json")
_VARIANT = re.compile(r"(.+)\.[0-9a-f]{6}")


def _once(method: Callable[..., Settings]) -> Callable[..., Settings]:
    @wraps(method)
    def answer(self: "Choices", *names: str) -> Settings:
        if (key := " ".join([method.__name__, *names])) not in self.answers:
            self.answers[key] = method(self, *names)
        return self.answers[key]

    return answer


class Choices:
    def __init__(
        self,
        config: Mapping[str, Any],
        history: History,
        info: Callable[[str], CorpusInfo],
        forced: Forced,
    ) -> None:
        self.answers: dict[str, Settings] = {"config": dict(config)}
        self._history, self._info, self._forced = history, info, forced
        self.current_system = cache(current.system)

    @property
    def config(self) -> Settings:
        return self.answers["config"]

    @_once
    def corpus(self, name: str) -> Settings:
        """`corpus` has its settings. `origin` changes with all of the user's but the grammar."""
        newest, own = current.corpus(name, self.config)
        check_output(Path("data", name), ())  # before Snakemake makes room for a log there
        settings, output = newest, f"data/{name}/corpus.json"
        record = self._history.record(output)
        if record and not self._forced("prepare", output):
            made, then = record.settings["corpus"], record.settings["own"]
            if all(then.get(key) == own.get(key) for key in ("kind", "base")):
                settings = follow(made, then, own, newest)
        if settings != newest:
            log.info(
                "data/%s keeps its settings, though newer defaults exist; to prepare it again: "
                "nnhmm run %s --forcerun prepare", name, output
            )  # fmt: skip
        return {"corpus": settings, "own": own, **self._history.origin(name, settings, own)}

    @_once
    def frontend(self, corpus: str, folder: str) -> Settings:
        """That of data/<corpus>/feats/<folder>."""
        variant = None if folder in conf.names("features") else _VARIANT.fullmatch(folder)
        name = variant[1] if variant else folder
        for record in self._history.records_under(f"data/{corpus}/feats/{folder}/"):
            if (own := record.settings["own"]) == training_layers(own):
                return {"frontend": record.settings["frontend"], "own": own}
        own = training_layers(files_of("features", name))
        return {"frontend": current.frontend(name), "own": own}

    @_once
    def experiment(self, system: str, corpus: str) -> Settings:
        """`made` is what its record holds. A model that is `kept` needs no rule to make it."""
        kept = self._kept(system, corpus)
        made = self._followed(kept, system) if kept else self._newest(system, corpus)
        if kept and self._outdated(made, system, corpus):
            log.info(
                "exp/%s_%s keeps its model, though newer defaults exist; to retrain it: "
                "nnhmm run exp/%s_%s/wer --forcerun train", *(system, corpus) * 2
            )  # fmt: skip
        return {"made": made, "kept": bool(kept), "feats": self._feats_folder(corpus, made)}

    def _newest(self, name: str, corpus: str) -> Settings:
        system, info = self.current_system(name), self._info(corpus)
        features = current.frontend_name(system, info)
        own = training_layers([*files_of("systems", name), *files_of("features", features)])
        if system.alignments and not info.alignments:
            own = self.experiment(system.alignments, corpus)["made"]["own"] | own
        return {
            **_defaults(name, system, features),
            "own": own,
            "own_decode": _own_decode(name),
            "origin": self.corpus(corpus)["origin"],
            "corpus": corpus_facts(info),
        }

    def _kept(self, system: str, corpus: str) -> Settings | None:
        """The settings of a model that another edition trained on what the user still has."""
        exp = Path(f"exp/{system}_{corpus}")
        if not all((exp / name).exists() for name in _TRAINED):
            self.current_system(system)  # refuses a wrong one before the corpus is prepared
            return None
        record = self._history.record(f"{exp}/final.npz")
        if not record or not record.finished or record.edition == edition():
            return None
        made, forced = record.settings, (self._forced("train", f"{exp}/{n}") for n in _TRAINED)
        if any(forced) or made["own"] != training_layers(made["own"]):
            return None
        info = self._info(corpus)
        changed = [name for name in self._history.changed(record, corpus) if "/feats/" not in name]
        if not all(name == RECORDINGS or self._history.as_written(name) for name in changed):
            return None  # edited by hand
        if made["origin"] == self.corpus(corpus)["origin"]:
            return made  # whatever differs, a newer preparation made of the same files
        same_data = all(name.startswith("exp/") for name in changed)
        return made if same_data and made["corpus"] == corpus_facts(info) else None

    def _followed(self, made: Settings, system: str) -> Settings:
        """With what the user has changed in `decode` since."""
        if (own := _own_decode(system)) == made["own_decode"]:
            return made
        newest = current.decoding(system)
        decode = made["decode"] | follow({}, made["own_decode"], own, newest)
        return made | {"decode": decode, "own_decode": own}

    def _outdated(self, made: Settings, name: str, corpus: str) -> bool:
        """Whether the model or a teacher would be made in another way today."""
        with suppress(InputError):  # the user's settings may no longer fit ours
            system, info = self.current_system(name), self._info(corpus)
            newest = _defaults(name, system, current.frontend_name(system, info))
            newest["frontend"] = {key: newest["frontend"].get(key) for key in made["frontend"]}
            newest["decode"] = {key: newest["decode"].get(key) for key in made["decode"]}
            if any(made.get(key, value) != value for key, value in newest.items()):
                return True
            if info.alignments or (teacher := system.alignments) is None:
                return False
            record = self._history.record(f"exp/{teacher}_{corpus}/final.npz")
            return bool(record and self._outdated(record.settings, teacher, corpus))
        return True

    def _feats_folder(self, corpus: str, made: Settings) -> str:
        """The front end's name, unless a folder of that name has another edition's settings."""
        name, settings = made["features"], made["frontend"]
        with suppress(InputError):  # a front end that no longer ships
            if current.same_frontend(self.frontend(corpus, name)["frontend"], settings):
                return str(name)
        folder = f"{name}.{digest_of(settings)[:6]}"
        own = training_layers(files_of("features", name))
        self.answers[f"frontend {corpus} {folder}"] = {"frontend": settings, "own": own}
        return folder


def _defaults(name: str, system: System, features: str) -> Settings:
    """All that we have a say in."""
    parts = [network_class(system.model), *(s.criterion_class() for s in system.stages.values())]
    in_code = [asdict(system) | {"decode": None}, *(vars(settings) for _, settings in parts)]
    return {
        "system": plain({k: v for k, v in system_settings(name).items() if k != "decode"}),
        "in_code": digest_of(in_code),
        "decode": plain(asdict(system.decode)),
        "features": features,
        "frontend": current.frontend(features),
    }


def _own_decode(system: str) -> Settings:
    return layers.merged_layers(files_of("systems", system)).get("decode") or {}
