"""Train on one job's share of the next epoch, for average-shares."""

from pathlib import Path

from nnhmm.command import run
from nnhmm.models.acoustic import AcousticModel
from nnhmm.system.training import Inputs, training_parser
from nnhmm.train.checkpoint import Checkpoint


def main() -> None:
    parser = training_parser(__doc__)
    parser.option("--job", 1, "which share of the epoch to take, from 1")
    parser.add_argument("before", type=Path, help="checkpoint, beside the model of start-rounds")
    parser.add_argument("share", type=Path, help="file to write")
    args = parser.parse()

    model, state = AcousticModel.read(args.before.parent), Checkpoint.read(args.before)
    Inputs(args).trainer(model, state).share(args.job, args.jobs).write(args.share)


if __name__ == "__main__":
    run(main)
