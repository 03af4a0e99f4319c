"""How many frames one row of a model's scores stands for: a file beside final.mdl, as in Kaldi."""

import math
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.io.text import read_text

STEP_FILE = "frame_subsampling_factor"


def read_step(directory: Path) -> int:
    if not (path := directory / STEP_FILE).is_file():
        return 1
    if not (text := read_text(path).strip()).isdecimal() or not int(text):
        raise InputError(f"{path} says '{text[:20]}', expected a number of frames")
    return int(text)


def write_step(directory: Path, step: int) -> None:
    if step == 1:
        (directory / STEP_FILE).unlink(missing_ok=True)
    else:
        write_lines(directory / STEP_FILE, [str(step)])


def frame_shift(given: float | None, model: str) -> float:
    """Seconds between two rows: the option --frame-shift, or else what lies beside final.mdl."""
    if given is None:
        return 0.01 if model.endswith("|") else read_step(Path(model).parent) / 100
    if not 0 < given < math.inf:
        raise InputError(f"--frame-shift is {given}, expected a positive number of seconds")
    return given
