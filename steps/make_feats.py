"""Compute the raw features of a data directory's utterances.

Normalisation and deltas come later, when the features are read. Audio that is empty, cut off,
silent or shorter than a frame is named and skipped.
"""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.features.raw import add_frontend_options, choose_frontend, raw_features
from nnhmm.io.kaldi.archive import write_table
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.runtime import threads
from nnhmm.runtime.jobs import job_share
from nnhmm.runtime.progress import progress


def main() -> None:
    parser = Parser(__doc__)
    add_frontend_options(parser)
    parser.job_options()
    parser.thread_option()
    parser.add_argument("data_dir", type=Path, help="a Kaldi data directory")
    parser.add_argument("wspecifier", help="where the features go, such as ark:raw.1.ark")
    args = parser.parse()

    threads.use(args.num_threads)
    utts = read_data_dir(args.data_dir, need_text=False)
    share = job_share(utts, args.job, args.jobs)
    frontend = choose_frontend(args.features, args.sample_rate, utts)
    done = 0
    with write_table(args.wspecifier, MATRIX) as write:
        for utt, raw in progress(raw_features(share, frontend), len(share), "features"):
            write(utt, raw)
            done += 1
    if done < len(share):
        log.warning("%s: skipped %d of %d utterances", args.data_dir, len(share) - done, len(share))
    log.info("%s: features of %d utterances", args.data_dir, done)


if __name__ == "__main__":
    run(main)
