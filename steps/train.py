"""Train a system's model. A run that was stopped goes on from its last epoch."""

import hashlib
import json
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.graph.topology import build_hmm
from nnhmm.io.atomic import write_json
from nnhmm.io.lexicon import Dictionary, read_dict_dir
from nnhmm.system import load_system, system_settings
from nnhmm.train.alignments import Alignments
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.examples import Examples
from nnhmm.train.start import first_model
from nnhmm.train.trainer import Trainer


def read_examples(feats: Path, dictionary: Dictionary, alignments: Path | None) -> Examples:
    phones = ("<eps>", *dictionary.phones)
    return Examples(feats, dictionary, Alignments(alignments, phones) if alignments else None)


def fingerprint(settings: dict[str, object], *sets: Examples) -> str:
    """Tells a checkpoint of this training from one made with other data or settings."""
    relevant = [settings.get(key) for key in ("model", "stages", "topology", "seed")]
    described = json.dumps([relevant, *(examples.digest() for examples in sets)])
    return hashlib.sha256(described.encode()).hexdigest()


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--system", "hnn", "a name, a YAML file or inline settings")
    parser.option("--train-ali", None, "directory of alignments; none is a flat start", type=Path)
    parser.option("--dev-ali", None, "the same for the dev set", type=Path)
    parser.option("--repeats", True, "whether a phone can follow itself")
    parser.add_argument("dict", type=Path, help="dictionary directory")
    parser.add_argument("train", type=Path, help="features directory to learn from")
    parser.add_argument("dev", type=Path, help="features directory to judge each epoch on")
    parser.add_argument("model", type=Path, help="directory to write")
    args = parser.parse()

    system, dictionary = load_system(args.system), read_dict_dir(args.dict)
    train = read_examples(args.train, dictionary, args.train_ali)
    dev = read_examples(args.dev, dictionary, args.dev_ali)
    if not train:
        raise InputError(f"{args.train}: no utterance is left to train on")
    hmm = build_hmm(
        system.topology,
        train.phones,
        dictionary.silence_phones,
        train.labels(),
        repeats=args.repeats,
    )
    model = first_model(system.model, hmm, train, system.seed)
    model.check_features(dev.features.frontend, args.dev)

    network, checkpoint = model.network, args.model / "checkpoint.npz"
    stamp = fingerprint(system_settings(args.system), train, dev)
    log.info("%s: %d utterances, %d outputs", args.model, len(train), hmm.num_pdfs)
    if state := Checkpoint.resume(checkpoint, stamp):
        log.info("resuming after %d epochs", len(state.history))
    else:
        state = Checkpoint(stamp, network.params, network.constants)
    Trainer(model, train, dev, state, system.seed).run(system.stages, checkpoint)
    write_json(
        args.model / "training.json", {"parameters": network.num_params, "epochs": state.history}
    )
    model.write(args.model)


if __name__ == "__main__":
    run(main)
