"""Gather raw features into a data directory, with each speaker's mean and variance.

The archives stay where they are, and feats.scp names them as they are given here. Utterances
that make-feats skips are left out; any other that the archives lack is an error.
"""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.features.raw import add_frontend_options, choose_frontend
from nnhmm.features.store import write_feature_dir
from nnhmm.io.kaldi.datadir import read_data_dir


def archive(argument: str) -> Path:
    """A file, which may be spelled as make-feats took it."""
    return Path(argument.removeprefix("ark:"))


def main() -> None:
    parser = Parser(__doc__)
    add_frontend_options(parser)
    parser.add_argument("data_dir", type=Path, help="the data directory that make-feats read")
    parser.add_argument("raw_ark", type=archive, nargs="+", help="the archives that it wrote")
    parser.add_argument("out_dir", type=Path, help="the feature directory to write")
    args = parser.parse()

    if args.out_dir.resolve() == args.data_dir.resolve():
        raise InputError(f"{args.data_dir} is an input, which stays as it is; name another out_dir")
    utts = read_data_dir(args.data_dir, need_text=False)
    frontend = choose_frontend(args.features, args.sample_rate, utts)
    kept = write_feature_dir(args.out_dir, utts, args.raw_ark, frontend)
    speakers = len({utt.speaker for utt in kept})
    log.info("%s: %d of %d utterances, %d speakers", args.out_dir, len(kept), len(utts), speakers)


if __name__ == "__main__":
    run(main)
