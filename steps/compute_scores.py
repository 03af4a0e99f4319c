"""Write a model's log scores, a matrix of frames by pdfs for each utterance.

A table of features names no speakers, so a model that adapts to them then does not.

Example: nnhmm compute-scores exp/mlp_an4 data/an4/feats/mfcc/test ark:- | latgen-faster-mapped ...
"""

from collections.abc import Iterator
from pathlib import Path

from nnhmm.arrays import Floats
from nnhmm.command import Parser, run
from nnhmm.decode.speakers import adapted_loglikes
from nnhmm.errors import InputError
from nnhmm.features import source
from nnhmm.features.store import FeatureSet
from nnhmm.io.kaldi.archive import write_table
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.io.kaldi.specifier import is_specifier
from nnhmm.models.acoustic import AcousticModel
from nnhmm.runtime import threads
from nnhmm.runtime.jobs import job_share
from nnhmm.runtime.progress import progress


def scores(model: AcousticModel, feats: str, job: int, jobs: int) -> Iterator[tuple[str, Floats]]:
    if is_specifier(feats):
        table = source.table_share(feats, model.frontend.dim, job, jobs)
        return threads.stream(lambda entry: (entry[0], model.loglikes(entry[1])), table)
    features = FeatureSet(Path(feats))
    model.check_features(features.frontend, Path(feats))
    share = job_share(list(features), job, jobs)
    return adapted_loglikes(model, features, progress(share, len(share), "scoring frames"))


def main() -> None:
    parser = Parser(__doc__)
    parser.job_options()
    parser.thread_option()
    parser.option("--set", "test", "for dev, take the model from before it learnt from dev too")
    parser.add_argument("model", type=Path, help="directory of a trained model")
    parser.add_argument("feats", help=source.HELP)
    parser.add_argument("loglikes", help="table to write, such as ark:-")
    args = parser.parse()

    threads.use(args.num_threads)
    model, done = AcousticModel.read(args.model), 0
    if args.set == "dev" and model.held_out:
        model.network.params = model.held_out
    with write_table(args.loglikes, MATRIX) as write:
        for utt, loglikes in scores(model, args.feats, args.job, args.jobs):
            write(utt, loglikes)
            done += 1
        if not done and args.jobs == 1:
            raise InputError(f"{args.feats} holds no features; check the stage that made it")


if __name__ == "__main__":
    run(main)
