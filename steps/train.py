"""Train a system's model. A run that was stopped goes on from its last epoch.

With --tied-states the outputs are the pdfs of the alignments' own model, which becomes final.mdl,
so that the result decodes on that system's graphs. If no utterance of the dev set is aligned, a
tenth of the training set judges the epochs.

Example: nnhmm train --system=mlp --train-ali=exp/tri1_ali --tied-states \\
             data/local/dict feats/train feats/dev exp/mlp
"""

import argparse
import hashlib
import json
from dataclasses import replace
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.features.store import FeatureSet
from nnhmm.graph.tied_states import decoding_hmm, training_hmm
from nnhmm.graph.topology import build_hmm
from nnhmm.io.atomic import write_json
from nnhmm.io.lexicon import Dictionary, read_dict_dir
from nnhmm.system import System, load_system, system_settings
from nnhmm.train.alignments import Alignments
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.examples import Examples
from nnhmm.train.start import first_model
from nnhmm.train.trainer import Trainer


def read_sets(args: argparse.Namespace, dictionary: Dictionary) -> tuple[Examples, Examples]:
    """The examples to learn from, and those to judge each epoch on."""
    phones = None if args.tied_states else ("<eps>", *dictionary.phones)
    folders = args.train_ali, args.dev_ali or (args.train_ali if args.tied_states else None)
    aligned = {folder: Alignments(folder, phones) for folder in set(folders) if folder}
    train_ali, dev_ali = map(aligned.get, folders)
    train = Examples(args.train, dictionary, train_ali)
    if not train:
        cause = f"; {args.train_ali} must align them" if train_ali else ""
        raise InputError(f"{args.train}: no utterance is left to train on{cause}")
    if dev_ali and not any(utt in dev_ali.table for utt in FeatureSet(args.dev)):
        log.info("%s is not aligned, so part of %s judges the epochs", args.dev, args.train)
        return train.divided()
    if train_ali and dev_ali and args.tied_states:
        train_ali.check_same_states(dev_ali)
    return train, Examples(args.dev, dictionary, dev_ali)


def on_tied_states(system: System) -> System:
    """Their HMMs have a bigram built in, so the free graph needs no other."""
    stages = {
        name: replace(stage, criterion=stage.criterion | {"free_graph": "loop"})
        for name, stage in system.stages.items()
    }
    return replace(system, stages=stages)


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
    parser.option("--tied-states", False, "keep the alignments' pdfs, not the system's topology")
    parser.option("--repeats", True, "whether a phone can follow itself")
    parser.add_argument("dict", type=Path, help="dictionary directory")
    parser.add_argument("train", type=Path, help="features directory to learn from")
    parser.add_argument("dev", type=Path, help="features directory to judge each epoch on")
    parser.add_argument("model", type=Path, help="directory to write")
    args = parser.parse()
    if args.tied_states and not args.train_ali:
        parser.error("--tied-states needs the alignments of --train-ali")

    system, dictionary = load_system(args.system), read_dict_dir(args.dict)
    train, dev = read_sets(args, dictionary)
    if args.tied_states:
        system, hmm = on_tied_states(system), training_hmm(train.phones, train.labels())
    else:
        silences, labels = dictionary.silence_phones, train.labels()
        hmm = build_hmm(system.topology, train.phones, silences, labels, repeats=args.repeats)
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
    if train.alignments and args.tied_states:
        network.hmm = decoding_hmm(train.alignments.table.phones, train.alignments.transitions)
    model.write(args.model)


if __name__ == "__main__":
    run(main)
