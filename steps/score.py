"""Score an experiment's answers: write each set's hyp.txt and ref.txt, results.json and wer."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nnhmm import conf
from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import read_info
from nnhmm.decode.answers import read_answers
from nnhmm.decode.results import errors_by_utterance, figures
from nnhmm.decode.scoring import scored, total
from nnhmm.decode.settings import Decoding
from nnhmm.io.atomic import write_json, write_lines
from nnhmm.io.datadir import read_data_dir
from nnhmm.io.text import read_lines
from nnhmm.settings import parse


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--search", "viterbi", "the search that gives hyp.txt and wer")
    parser.option("--system", "{}", "its decode settings are kept, for nnhmm transcribe")
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    parser.add_argument("feats", type=Path, help="the directory of its sets' features")
    parser.add_argument("answers", nargs="+", type=Path, help="files decode_<set>/answers.N.txt")
    parser.add_argument("experiment", type=Path, help="directory to write")
    args = parser.parse()

    info = read_info(args.corpus)
    results: dict[str, Any] = {
        "corpus": info.title,
        "synthetic": info.synthetic,
        "caveat": info.caveat,
    }
    results["search"] = args.search
    decoding = {"searches": [args.search], **conf.load("systems", args.system).get("decode", {})}
    results["decode"] = asdict(parse(Decoding, decoding, "decode"))
    results["weights"] = json.loads((args.experiment / "weights.json").read_bytes())
    results["training"] = json.loads((args.experiment / "training.json").read_bytes())
    lines = {}
    for folder in sorted({path.parent for path in args.answers}):
        name = folder.name.removeprefix("decode_")
        utterances = read_data_dir(args.corpus / name)
        answers = read_answers([path for path in args.answers if path.parent == folder])
        words = answers[f"{args.search}.txt"]
        counts = (line.split() for _, line in read_lines(args.feats / name / "utt2num_frames"))
        results[name] = figures(utterances, answers, info, {utt: int(n) for utt, n in counts})
        hypotheses = (" ".join([u.id, *scored(words.get(u.id, ()), info)]) for u in utterances)
        write_lines(folder / "hyp.txt", hypotheses)
        references = (" ".join([u.id, *scored(u.words, info)]) for u in utterances)
        write_lines(folder / "ref.txt", references)
        lines[name] = (
            f"{total(errors_by_utterance(utterances, words, info))} {info.caveat or ''}".strip()
        )
    write_json(args.experiment / "results.json", results)
    if "test" in lines:
        write_lines(args.experiment / "wer", [lines["test"]])
        log.info("%s: %s", args.experiment / "wer", lines["test"])


if __name__ == "__main__":
    run(main)
