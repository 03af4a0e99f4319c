"""Cut the long utterances of a prepared corpus's train and dev sets into sentences, in place.

Example: nnhmm cut-recordings data/talks
"""

from dataclasses import replace
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import read_info, write_info
from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import Utterance, read_data_dir, write_data_dir
from nnhmm.io.text import some
from nnhmm.io.text.lexicon import read_dict_dir


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--max-seconds", 40.0, "an utterance up to this length stays whole")
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    args = parser.parse()

    def is_long(utt: Utterance) -> bool:
        return (utt.seconds or 0) > args.max_seconds

    timed = [name for name in ("train", "dev") if (args.corpus / name / "utt2dur").exists()]
    sets = {name: read_data_dir(args.corpus / name) for name in timed}
    utts = dict.fromkeys(u for own in sets.values() for u in own if u.audio and not u.marks)
    if not any(map(is_long, utts)):
        return
    info = read_info(args.corpus)
    if info.alignments or info.features == "given":  # these belong to the utterances as they are
        return
    from nnhmm.align.cutting import cut_utterances  # numba is slow to import, and seldom needed
    from nnhmm.corpus.output import staging

    dictionary = read_dict_dir(args.corpus / "dict")
    spelt = [utt for utt in utts if utt.words and dictionary.lexicon.keys() >= set(utt.words)]
    long, short = list(filter(is_long, spelt)), [utt for utt in spelt if not is_long(utt)]
    pieces = cut_utterances(long, short, dictionary, info.sample_rate)
    sets = {
        name: [part for utt in own for part in pieces.get(utt.id, [utt])]
        for name, own in sets.items()
    }
    if lost := [name for name, own in pieces.items() if not own]:
        fault = (
            f"{len(lost)} recordings are too long to train on whole, and their transcripts could "
            f"not be followed: {some(lost)}. Check those, add some short utterances, or mark "
            "sentences in a TextGrid or a segments file"
        )
        if sets.get("train") == []:
            raise InputError(fault)
        log.warning("Left out: %s", fault)
    if sets.get("dev") == []:
        sets["dev"] = sets.get("train", short)[::10]
    hours = {n: round(sum(u.seconds or 0 for u in own) / 3600, 6) for n, own in sets.items()}
    sizes = {name: len(own) for name, own in sets.items()}
    with staging(args.corpus) as scratch:
        for name, own in sets.items():
            write_data_dir(scratch / name, own)
    write_info(
        args.corpus, replace(info, utterances=info.utterances | sizes, hours=info.hours | hours)
    )
    count = sum(map(len, pieces.values()))
    log.info("Cut %d long recordings into %d utterances", len(long) - len(lost), count)


if __name__ == "__main__":
    run(main)
