"""Settings that follow the amount of speech, such as `width: 128 at 0.1 h, 192 at 1 h`."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from nnhmm.errors import InputError

FRAMES_AN_HOUR = 360_000

_POINT = re.compile(r"\s*(\d+(?:\.\d+)?) at (\d+(?:\.\d+)?) ?h\s*")


def for_hours(settings: Any, hours: float) -> Any:
    """The same settings, with a number in the place of each list of points."""
    if isinstance(settings, Mapping):
        return {key: for_hours(value, hours) for key, value in settings.items()}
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
