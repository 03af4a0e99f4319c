"""Models and criteria are found by name: a `kind` is a module of their package."""

import importlib
import inspect
import pkgutil
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from nnhmm.errors import unknown
from nnhmm.settings import parse


def find_kind(package: ModuleType, spec: Mapping[str, Any], what: str) -> tuple[Any, Any]:
    """The class that `spec` names by its `kind`, and the rest of `spec` as its checked settings."""
    settings = dict(spec)
    kind = str(settings.pop("kind", None))
    kinds = [module.name.replace("_", "-") for module in pkgutil.iter_modules(package.__path__)]
    if kind not in kinds or (cls := _class_of(package, kind)) is None:
        raise unknown(f"kind of {what}", kind, (k for k in kinds if _class_of(package, k)))
    return cls, parse(cls.settings_class, settings, what)


def kind_of(instance: object) -> str:
    return type(instance).__module__.rpartition(".")[2].replace("_", "-")


def _class_of(package: ModuleType, kind: str) -> Any:
    """The module's own class that takes settings and is not abstract, if it has one."""
    module = importlib.import_module(f"{package.__name__}.{kind.replace('-', '_')}")
    for _, cls in inspect.getmembers(module, inspect.isclass):
        own = cls.__module__ == module.__name__
        if own and hasattr(cls, "settings_class") and not inspect.isabstract(cls):
            return cls
    return None
