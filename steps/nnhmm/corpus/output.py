"""The folder data/<corpus>: whose it is, and replacing its parts whole."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from nnhmm.corpus.files import OWNER_MARK
from nnhmm.corpus.info import INFO_FILE
from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines

_STAGING = ".staging-"


def check_output(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse a folder in which we could overwrite something that we did not write."""
    cure = "give the corpus another name, or move those files"
    for path in inputs:
        if path.resolve().is_relative_to(output.resolve()):
            raise InputError(f"the input {path} lies in the corpus's own output, {output}; {cure}")
    if not output.exists() or (output / OWNER_MARK).exists():
        return
    for path in sorted(output.iterdir()):
        ours = path.name == "log" or path.name.startswith(_STAGING)
        if not ours and (not path.is_dir() or any(p.is_file() for p in path.rglob("*"))):
            raise InputError(f"{output} holds files that nnhmm did not write ({path.name}); {cure}")


@contextmanager
def staging(output: Path) -> Iterator[Path]:
    """A scratch folder whose subfolders replace their namesakes in `output` if all goes well."""
    output.mkdir(parents=True, exist_ok=True)
    for stale in output.glob(f"{_STAGING}*"):  # from a job that was killed
        shutil.rmtree(stale)
    try:
        with tempfile.TemporaryDirectory(prefix=_STAGING, dir=output) as name:
            scratch = Path(name)
            yield scratch
            write_lines(output / OWNER_MARK, ["nnhmm made this folder and may overwrite it."])
            (output / INFO_FILE).unlink(missing_ok=True)
            for part in sorted(scratch.iterdir()):
                if (target := output / part.name).exists():
                    target.rename(scratch / f"{part.name}.old")
                part.rename(target)
    finally:
        if not any(output.iterdir()):
            output.rmdir()
