"""Write a model's log scores, a matrix of frames by pdfs for each utterance."""

from pathlib import Path

from nnhmm.command import Parser, run
from nnhmm.decode.speakers import adapted_loglikes
from nnhmm.features.store import FeatureSet
from nnhmm.io.archive import write_table
from nnhmm.io.codecs import MATRIX
from nnhmm.io.datadir import job_share
from nnhmm.models.acoustic import AcousticModel
from nnhmm.progress import progress


def main() -> None:
    parser = Parser(__doc__)
    parser.job_options()
    parser.add_argument("model", type=Path, help="directory of a trained model")
    parser.add_argument("feats", type=Path, help="features directory")
    parser.add_argument("loglikes", help="wspecifier")
    args = parser.parse()

    model, features = AcousticModel.read(args.model), FeatureSet(args.feats)
    model.check_features(features.frontend, args.feats)
    share = job_share(list(features), args.job, args.jobs)
    with write_table(args.loglikes, MATRIX) as write:
        for scored in adapted_loglikes(
            model, features, progress(share, len(share), "scoring frames")
        ):
            write(*scored)


if __name__ == "__main__":
    run(main)
