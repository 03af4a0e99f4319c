"""Train a system's model. A run that was stopped goes on from its last epoch.

With --tied-states the outputs are the pdfs of the alignments' own model, which becomes final.mdl,
so that the result decodes on that system's graphs. If no utterance of the dev set is aligned, a
tenth of the training set judges the epochs.

Example: nnhmm train --system=mlp --train-ali=exp/tri1_ali --tied-states \\
             data/local/dict feats/train feats/dev exp/mlp
"""

from pathlib import Path

from nnhmm.command import log, run
from nnhmm.graph.variants import write_counts
from nnhmm.io.atomic import write_json
from nnhmm.io.text.lexicon import read_dict_dir
from nnhmm.system.training import Inputs, training_parser
from nnhmm.train.borders import write_borders
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.variants import count_variants


def main() -> None:
    parser = training_parser(__doc__)
    parser.option("--last-round", "", "a checkpoint of average-shares to go on from")
    parser.add_argument("model", type=Path, help="directory to write")
    args = parser.parse()
    if (args.jobs != 1) != bool(args.last_round):
        parser.error("--jobs and --last-round go together, after the rounds of average-shares")

    inputs, checkpoint = Inputs(args), args.model / "checkpoint.npz"
    model, state = inputs.start()
    network = model.network
    log.info("%s: %d utterances, %d outputs", args.model, len(inputs.train), model.hmm.num_pdfs)
    if earlier := Checkpoint.resume(Path(args.last_round or checkpoint), state.fingerprint):
        log.info("resuming after %d epochs", len(earlier.history))
        state = earlier
    inputs.trainer(model, state).run(checkpoint)
    dictionary = read_dict_dir(args.dict)
    write_counts(args.model, count_variants(inputs.train, dictionary, model))
    write_borders(args.model, inputs.train, dictionary, model)
    write_json(
        args.model / "training.json", {"parameters": network.num_params, "epochs": state.history}
    )
    model.held_out = state.held_out
    model.write(args.model)


if __name__ == "__main__":
    run(main)
