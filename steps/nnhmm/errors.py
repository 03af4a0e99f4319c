"""The error that users see without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user can mend. The message names the culprit, the cause and the cure."""


class DamagedAudio(InputError):
    """Audio that is empty, cut off or too short. A corpus can go on without it."""


def unknown(what: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest ones that do."""
    names = sorted(valid)
    if near := difflib.get_close_matches(str(name), names, n=3, cutoff=0.5):
        return InputError(f"unknown {what} '{name}'; did you mean {' or '.join(near)}?")
    return InputError(f"unknown {what} '{name}'; choose from: {', '.join(names)}")
