"""Settings that follow the training speech.

`width: 128 at 0.1 h, 192 at 1 h` follows its hours, and `step: 3; 1 with marks` whether it has time
marks. Each is one value, so that a user's own replaces all of it.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from nnhmm.errors import InputError

FRAMES_AN_HOUR = 360_000

_POINT = re.compile(r"\s*(\d+(?:\.\d+)?) at (\d+(?:\.\d+)?) ?h\s*")
_MARKS = re.compile(r"(?P<without>[\w., ]+); (?P<with>[\w.]+) with marks")


def fitted(settings: Any, hours: float, *, marks: bool) -> Any:
    """The same settings, with one plain value in the place of each that follows the speech."""
    if isinstance(settings, Mapping):
        return {key: fitted(value, hours, marks=marks) for key, value in settings.items()}
    if isinstance(settings, str) and (either := _MARKS.fullmatch(settings)):
        settings = yaml.safe_load(either["with" if marks else "without"])
    if isinstance(settings, str) and _POINT.match(settings):
        return _between(settings, hours)
    return settings


def _between(text: str, hours: float) -> int | float:
    """On a line through the logs of the hours and the values, level beyond the ends."""
    points = [point.groups() for point in map(_POINT.fullmatch, text.split(",")) if point]
    values, sizes = np.array(points, float).reshape(-1, 2).T
    if len(points) <= text.count(",") or (np.diff(sizes, prepend=0) <= 0).any():
        raise InputError(f"found '{text}', expected rising hours, as in: 128 at 0.1 h, 192 at 1 h")
    place = np.log(max(hours, 1e-6)), np.log(sizes)
    if values.all():
        value = float(np.exp(np.interp(*place, np.log(values))))
    else:
        value = float(np.interp(*place, values))
    return round(value) if all(number.isdecimal() for number, _ in points) else round(value, 6)
