"""Copy what `nnhmm transcribe` needs from an experiment into one small folder."""

import shutil
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.decode.results import RESULTS_FILE, read_results
from nnhmm.errors import InputError
from nnhmm.io.atomic import atomic_write

MODEL = ("final.npz", "final.mdl", "H.fst", "phones.txt")
OPTIONAL = "syllable_weights.json"  # of older experiments


def needed(experiment: Path) -> list[str]:
    """The results hold the search and its weights. They come last, and mark the folder as whole."""
    found = [*experiment.glob("graph/**/*"), *experiment.glob(OPTIONAL)]
    return [*MODEL, *(str(p.relative_to(experiment)) for p in found if p.is_file()), RESULTS_FILE]


def check_folder(folder: Path) -> None:
    """Only an earlier export is overwritten, never an experiment or the user's own files."""
    held = {path.name for path in folder.glob("[!.]*")}
    if held and not {MODEL[0]} <= held <= {*MODEL, "graph", OPTIONAL, RESULTS_FILE}:
        raise InputError(f"{folder} holds other files than an exported recogniser; name a new one")


def main() -> None:
    parser = Parser(__doc__)
    parser.add_argument("experiment", type=Path, help="exp/<system>_<corpus>")
    parser.add_argument("folder", type=Path, help="directory to write")
    args = parser.parse()

    read_results(args.experiment)  # refuses an unfinished one
    check_folder(args.folder)
    names = needed(args.experiment)
    for name in names:
        with (args.experiment / name).open("rb") as source, atomic_write(args.folder / name) as to:
            shutil.copyfileobj(source, to)
    size = sum((args.folder / name).stat().st_size for name in names)
    log.info("%s: %.1f MB", args.folder, size / 1e6)


if __name__ == "__main__":
    run(main)
