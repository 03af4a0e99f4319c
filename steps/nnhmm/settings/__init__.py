"""Plain mappings, as YAML and JSON give them, checked and turned into frozen dataclasses."""

import dataclasses
import math
import operator
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from nnhmm.errors import InputError, unknown

Settings = TypeVar("Settings")

_BOUNDS = {"at least": operator.ge, "above": operator.gt, "below": operator.lt}
_NOUNS = {bool: "true or false", int: "a whole number", float: "a number", NoneType: "null"}


def bounded(
    default: Any,
    *,
    at_least: float | None = None,
    above: float | None = None,
    below: float | None = None,
) -> Any:
    """A dataclass field whose numbers `parse` keeps within bounds."""
    bounds = {"at least": at_least, "above": above, "below": below}
    return dataclasses.field(
        default=default, metadata={k: v for k, v in bounds.items() if v is not None}
    )


def parse(cls: type[Settings], values: object, where: str) -> Settings:
    """Build the dataclass `cls` from a mapping. `where` starts every error message."""
    if not isinstance(values, Mapping):
        raise InputError(f"{where}: found {values!r}, expected settings as 'name: value'")
    fields = {field.name: field for field in dataclasses.fields(cls)}  # type: ignore[arg-type]
    types = get_type_hints(cls)
    checked = {}
    for key, value in values.items():
        name = str(key).replace("-", "_")
        if name not in fields:
            raise InputError(f"{where}: {unknown('setting', key, fields)}")
        checked[name] = _convert(value, types[name], f"{where}: {name}")
        _check_bounds(checked[name], fields[name].metadata, f"{where}: {name}")
    for name, field in fields.items():
        if name not in checked and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{where}: the setting '{name}' is missing")
    try:
        return cls(**checked)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _check_bounds(value: object, bounds: Mapping[str, float], where: str) -> None:
    for number in value if isinstance(value, tuple) else (value,):
        for words, bound in bounds.items():
            if isinstance(number, int | float) and not _BOUNDS[words](number, bound):
                raise InputError(f"{where} is {number}, expected a value {words} {bound}")


def _convert(value: Any, kind: Any, where: str) -> Any:
    origin, args = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        options = [option for option in args if option is not NoneType or value is None]
        if len(options) == 1:
            return _convert(value, options[0], where)
        for option in options:
            with suppress(InputError):
                return _convert(value, option, where)
    elif origin is Literal:
        for option in args:
            if str(option) == str(value):
                return option
    elif origin is tuple:
        if isinstance(value, list | tuple):
            return tuple(_convert(v, args[0], f"{where} {i}") for i, v in enumerate(value, 1))
    elif origin is dict:
        if isinstance(value, Mapping):
            return {str(k): _convert(v, args[1], f"{where}: {k}") for k, v in value.items()}
    elif isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return parse(kind, value, where)
    elif kind is float:
        with suppress(TypeError, ValueError):  # YAML reads 1e-3 as text
            if not isinstance(value, bool) and not math.isnan(float(value)):
                return float(value)
    elif kind in (str, Path):
        if type(value) in (str, int):
            return Path(str(value)).expanduser() if kind is Path else str(value)
    elif kind is Any or type(value) is kind:
        return value
    raise InputError(f"{where} is {value!r}, expected {_describe(kind)}")


def _describe(kind: Any) -> str:
    origin, args = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return " or ".join(map(_describe, args))
    if origin is Literal:
        return " or ".join(map(str, args))
    return {**_NOUNS, Path: "a path", tuple: "a list", dict: "a mapping"}.get(
        origin or kind, "text"
    )
