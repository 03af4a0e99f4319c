"""Copy what `nnhmm transcribe` needs from an experiment into one folder.

With other words or another grammar, their graph is compiled once, here:
nnhmm export --grammar=large.arpa.gz exp/hnn-deep_talks dictation
"""

import shutil
import tempfile
from pathlib import Path

from nnhmm.align.borders import BORDERS_FILE
from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.features.pretrained.hub import CONFIGS, WEIGHTS
from nnhmm.graph.directory import GRAMMAR_FILE, SEARCHED_FILE
from nnhmm.graph.hmm import Hmm
from nnhmm.io.atomic import atomic_write
from nnhmm.io.kaldi.step import STEP_FILE
from nnhmm.models.acoustic import ENCODER_FOLDER, AcousticModel
from nnhmm.score.results import RESULTS_FILE, read_results
from nnhmm.use.options import graph_options, listed_words

MODEL = ("final.npz", "final.mdl", "H.fst", "phones.txt")
OLD_WEIGHTS = "syllable_weights.json"  # of the first release
OPTIONAL = ("tree", STEP_FILE, BORDERS_FILE, OLD_WEIGHTS)
NESTED = (  # optional too
    *(f"graph/{name}" for name in (GRAMMAR_FILE, SEARCHED_FILE)),
    *(f"{ENCODER_FOLDER}/{name}" for name in (*CONFIGS, WEIGHTS)),
)


def needed(experiment: Path, graph: Path) -> dict[Path, Path]:
    """The source of each file but the results."""
    names = [*MODEL, *(name for name in OPTIONAL if (experiment / name).exists())]
    files = {"graph" / path.relative_to(graph): path for path in graph.rglob("*") if path.is_file()}
    return {Path(name): experiment / name for name in names} | files


def check_folder(folder: Path) -> None:
    """Only an earlier export is overwritten, never an experiment or the user's own files."""
    held = {path.name for path in folder.glob("[!.]*")}
    ours = {*MODEL, *OPTIONAL, "graph", ENCODER_FOLDER, RESULTS_FILE}
    if held and not {MODEL[0]} <= held <= ours:
        raise InputError(f"{folder} holds other files than an exported recogniser; name a new one")


def encoder_files(experiment: Path, scratch: Path) -> dict[Path, Path]:
    """With the part of a pretrained encoder that it uses, an export needs no network or cache."""
    if encoder := AcousticModel.read(experiment).frontend.encoder:
        from nnhmm.features.pretrained.weights import save

        save(encoder, scratch)
    return {Path(ENCODER_FOLDER, path.name): path for path in scratch.glob("*")}


def copy(experiment: Path, files: dict[Path, Path], folder: Path) -> None:
    """The results hold the search and its weights. They come last, and mark the folder as whole."""
    results = (experiment / RESULTS_FILE).read_bytes()
    if folder.resolve() != experiment.resolve():
        (folder / RESULTS_FILE).unlink(missing_ok=True)
    for name, path in files.items():
        with path.open("rb") as source, atomic_write(folder / name) as to:
            shutil.copyfileobj(source, to)
    for name in map(Path, (*OPTIONAL, *NESTED)):
        if name not in files:  # an earlier export's
            (folder / name).unlink(missing_ok=True)
    with atomic_write(folder / RESULTS_FILE) as to:
        to.write(results)


def main() -> None:
    parser = Parser(__doc__)
    graph_options(parser)
    parser.add_argument("experiment", type=Path, help="exp/<system>_<corpus>, or an export")
    parser.add_argument("folder", type=Path, help="directory to write")
    args = parser.parse()

    read_results(args.experiment)  # refuses an unfinished one
    check_folder(args.folder)
    with tempfile.TemporaryDirectory(prefix="nnhmm-export-") as scratch:
        graph = args.experiment / "graph"
        if args.words or args.lexicon or args.grammar:
            from nnhmm.use.new_graph import NewGraph  # slow to import

            hmm = Hmm.read(args.experiment)
            new = NewGraph.compile(graph, hmm, listed_words(args), args.lexicon, args.grammar)
            new.write(graph := Path(scratch, "graph"), hmm)
        encoder = encoder_files(args.experiment, Path(scratch, ENCODER_FOLDER))
        copy(args.experiment, needed(args.experiment, graph) | encoder, args.folder)
    size = sum(path.stat().st_size for path in args.folder.rglob("*") if path.is_file())
    log.info("%s: %.1f MB", args.folder, size / 1e6)


if __name__ == "__main__":
    run(main)
