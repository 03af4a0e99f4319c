"""Align utterances with their transcripts: a transition-id for each frame, or their posteriors."""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.io.archive import write_table
from nnhmm.io.codecs import INT_VECTOR, POSTERIOR
from nnhmm.io.datadir import job_share
from nnhmm.io.lexicon import read_dict_dir
from nnhmm.io.text import some
from nnhmm.models.acoustic import AcousticModel
from nnhmm.progress import progress
from nnhmm.train.examples import Examples
from nnhmm.train.supervision import Supervision


def main() -> None:
    parser = Parser(__doc__)
    parser.job_options()
    parser.option("--posteriors", False, "write posteriors of all paths, not the best path")
    parser.add_argument("model", type=Path, help="directory of a trained model")
    parser.add_argument("dict", type=Path, help="dictionary directory")
    parser.add_argument("feats", type=Path, help="features directory")
    parser.add_argument("alignments", help="wspecifier")
    args = parser.parse()

    model = AcousticModel.read(args.model)
    examples = Examples(args.feats, read_dict_dir(args.dict), phones=model.hmm.phones)
    model.check_features(examples.features.frontend, args.feats)
    supervision, failed = Supervision(model.hmm), []
    search = supervision.tid_posteriors if args.posteriors else supervision.alignment
    share = job_share(range(len(examples)), args.job, args.jobs)
    with write_table(args.alignments, POSTERIOR if args.posteriors else INT_VECTOR) as write:
        for example in map(examples.__getitem__, progress(share, len(share), "aligning")):
            aligned = search(example, model.loglikes(example.feats))
            if aligned is None:
                failed.append(example.utt)
            else:
                write(example.utt, aligned)
    if failed:
        log.warning(
            "%d of %d utterances are too short or too long to align: %s",
            len(failed),
            len(share),
            some(failed),
        )


if __name__ == "__main__":
    run(main)
