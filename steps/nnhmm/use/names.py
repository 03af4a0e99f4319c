"""What loose recordings are called in the output."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from nnhmm.io.text import some

log = logging.getLogger(__name__)


def output_names(files: Iterable[Path], *, spaces: bool) -> dict[Path, str]:
    """Each file's name without its extension, or its whole path where that would be another's too.

    `spaces` allows those in a name; a format that is read by field has `_` in their place.
    """

    def written(name: str) -> str:
        return " ".join(name.splitlines()) if spaces else "_".join(name.split())

    names = {file: written(file.stem) for file in files}
    alike = _sharing(names)
    taken = {name for file, name in names.items() if file not in alike}
    for file in alike:
        name = whole = "_".join(str(file).split())
        count = 1
        while name in taken:
            count += 1
            name = f"{whole}_{count}"
        names[file] = name
        taken.add(name)
    if alike:
        log.warning("Files of one name go by their paths: %s", some([names[f] for f in alike]))
    if spaced := _sharing({file: name.split(" ")[0] for file, name in names.items()}):
        log.warning("The first field does not tell these apart: %s", some(list(map(str, spaced))))
    return names


def _sharing(names: dict[Path, str]) -> list[Path]:
    """The files whose name is not theirs alone."""
    files = defaultdict(list)
    for file, name in names.items():
        files[name].append(file)
    return [file for group in files.values() if len(group) > 1 for file in group]
