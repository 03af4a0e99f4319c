"""Score an experiment's answers: write each set's hyp.txt and ref.txt, results.json and wer."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import SETS, CorpusInfo, read_info
from nnhmm.decode.answers import read_answers
from nnhmm.decode.settings import Decoding
from nnhmm.decode.weights import Weights
from nnhmm.errors import InputError
from nnhmm.features.store import read_num_frames
from nnhmm.io.atomic import write_json, write_lines
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.io.text import some
from nnhmm.score.error_rates import Errors, scored
from nnhmm.score.figures import figures
from nnhmm.score.perplexity import grammar_figures
from nnhmm.score.results import RESULTS_FILE, TALLIES_FILE
from nnhmm.settings import parse
from nnhmm.system import system_settings


def score_set(
    files: list[Path], search: str, data: Path, feats: Path, info: CorpusInfo
) -> dict[str, dict[str, Any]]:
    """The figures of every search. The words of `search` go to hyp.txt, beside the answers."""
    folder, utterances, answers = files[0].parent, read_data_dir(data), read_answers(files)
    if answers and f"{search}.txt" not in answers:
        raise InputError(
            f"{folder} has no answers of the search {search}; give the --system that made them"
        )
    words = answers.setdefault(f"{search}.txt", {})
    lengths = read_num_frames(feats)
    check_whole(files, words, lengths)
    hypotheses = (" ".join([u.id, *scored(words.get(u.id, ()), info)]) for u in utterances)
    write_lines(folder / "hyp.txt", hypotheses)
    write_lines(folder / "ref.txt", (" ".join([u.id, *scored(u.words, info)]) for u in utterances))
    by_search, tallies = figures(utterances, answers, info, lengths)
    write_lines(folder / TALLIES_FILE, [json.dumps(tallies)])
    return by_search


def check_whole(
    files: list[Path], answered: Mapping[str, object], heard: Mapping[str, int]
) -> None:
    """Each utterance with features has an answer, if only an empty one."""
    folder, cure = files[0].parent, "decode the set again, and give the answers of all its jobs"
    if missing := sorted(heard.keys() - answered.keys()):
        raise InputError(f"{folder} has no answer for {some(missing)}; {cure}")
    if strays := sorted(answered.keys() - heard.keys()):
        raise InputError(f"{folder} has answers for {some(strays)}, of another set; {cure}")
    if cut := [file for file in files if file.read_bytes()[-1:] not in (b"", b"\n")]:
        raise InputError(f"{cut[0]} ends within a line; {cure}")


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--system", "{}", "a name, a YAML file or inline settings")
    parser.option(
        "--search", "", "the search that gives hyp.txt and wer, if not the system's first"
    )
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    parser.add_argument("feats", type=Path, help="the directory of its sets' features")
    parser.add_argument("answers", nargs="+", type=Path, help="files decode_<set>/answers.N.txt")
    parser.add_argument("experiment", type=Path, help="directory to write")
    args = parser.parse()

    chosen = {"searches": [args.search]} if args.search else {}
    decoding = parse(Decoding, system_settings(args.system).get("decode", {}) | chosen, "decode")
    info, search = read_info(args.corpus), decoding.searches[0]
    results: dict[str, Any] = {
        "corpus": info.title,
        "synthetic": info.synthetic,
        "caveat": info.caveat,
        "search": search,
        "decode": asdict(decoding),
        "weights": Weights.read(args.experiment).stored(),
        "training": json.loads((args.experiment / "training.json").read_bytes()),
    }
    for folder in sorted({path.parent for path in args.answers}):
        name = folder.name.removeprefix("decode_")
        files = [path for path in args.answers if path.parent == folder]
        results[name] = score_set(files, search, args.corpus / name, args.feats / name, info)
    if (graph := args.experiment / "graph").is_dir():
        texts = {name: read_data_dir(args.corpus / name) for name in SETS if name in results}
        results["grammar"] = grammar_figures(graph, texts, info)
    write_json(args.experiment / RESULTS_FILE, results)
    if "test" in results:
        errors = Errors(*(results["test"][search][count] for count in Errors._fields))
        line = f"{errors} {info.caveat or ''}".strip()
        write_lines(args.experiment / "wer", [line])
        log.info("%s: %s", args.experiment / "wer", line)


if __name__ == "__main__":
    run(main)
