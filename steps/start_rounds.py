"""Start a training in several jobs: write the untrained model and its checkpoint.

Each round then runs train-share once a job, and average-shares. train ends it.
"""

from pathlib import Path

from nnhmm.command import run
from nnhmm.system.training import Inputs, training_parser


def main() -> None:
    parser = training_parser(__doc__)
    parser.add_argument("checkpoint", type=Path, help="file to write; the model goes beside it")
    args = parser.parse()

    model, state = Inputs(args).start()
    model.write(args.checkpoint.parent)
    state.write(args.checkpoint)


if __name__ == "__main__":
    run(main)
