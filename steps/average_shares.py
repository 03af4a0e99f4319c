"""End a round of training: average the models of train-share, and judge the mean on dev."""

from pathlib import Path

from nnhmm.command import run
from nnhmm.models.acoustic import AcousticModel
from nnhmm.system.training import Inputs, training_parser
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.rounds import Share


def main() -> None:
    parser = training_parser(__doc__)
    parser.add_argument("before", type=Path, help="checkpoint, beside the model of start-rounds")
    parser.add_argument("shares", type=Path, nargs="+", help="what the jobs made of it")
    parser.add_argument("after", type=Path, help="checkpoint to write")
    args = parser.parse()
    if len(set(args.shares)) != args.jobs:
        parser.error(f"--jobs is {args.jobs}; give that many different shares")

    model, state = AcousticModel.read(args.before.parent), Checkpoint.read(args.before)
    Inputs(args).trainer(model, state).adopt(Share.average(map(Share.read, args.shares)))
    state.write(args.after)


if __name__ == "__main__":
    run(main)
