"""What every script of training starts from: a system, and the examples of train and dev."""

import argparse
import hashlib
import json
import logging
from dataclasses import replace
from pathlib import Path

from nnhmm.command import Parser
from nnhmm.errors import InputError
from nnhmm.examples.alignments import Alignments
from nnhmm.examples.sets import Examples
from nnhmm.features.store import FeatureSet
from nnhmm.graph.positions import frequent_positions
from nnhmm.graph.tied_states import kaldi_hmm
from nnhmm.graph.topology import build_hmm, with_context
from nnhmm.io.kaldi.ali_dir import job_archives
from nnhmm.io.streams import open_input
from nnhmm.io.text.lexicon import Dictionary, read_dict_dir
from nnhmm.models.acoustic import AcousticModel
from nnhmm.runtime import threads
from nnhmm.settings.sizes import FRAMES_AN_HOUR
from nnhmm.system import System, load_system, system_settings
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.start import first_model
from nnhmm.train.trainer import Trainer

log = logging.getLogger(__name__)


def training_parser(description: str | None) -> Parser:
    """The arguments of `Inputs`; a script adds its own after them."""
    parser = Parser(description)
    parser.option("--system", "hnn", "a name, a YAML file or inline settings")
    parser.option("--train-ali", None, "directory of alignments; none is a flat start", type=Path)
    parser.option("--dev-ali", None, "the same for the dev set", type=Path)
    parser.option("--tied-states", False, "keep the alignments' pdfs, not the system's topology")
    parser.option("--repeats", True, "whether a phone can follow itself")
    parser.thread_option()
    parser.option("--jobs", 1, "how many jobs share the epoch of a round")
    parser.add_argument("dict", type=Path, help="dictionary directory")
    parser.add_argument("train", type=Path, help="features directory to learn from")
    parser.add_argument("dev", type=Path, help="features directory to judge each epoch on")
    return parser


class Inputs:
    def __init__(self, args: argparse.Namespace) -> None:
        if args.tied_states and not args.train_ali:
            raise InputError("--tied-states needs the alignments of --train-ali")
        self._args = args
        threads.use(args.num_threads)
        features, self._dictionary = FeatureSet(args.train), read_dict_dir(args.dict)
        hours = sum(features.num_frames.values()) / FRAMES_AN_HOUR
        marks = any(utt.marks for utt in features.utterances)
        system = load_system(args.system, hours, marks=marks)
        triphones = args.tied_states or system.topology.context == "both"
        self.system = _against_pairs(system) if triphones else system
        self.train, self.dev = _read_sets(args, self._dictionary, self._phones(features))

    def start(self) -> tuple[AcousticModel, Checkpoint]:
        """The untrained model, and the state of training before the first epoch."""
        system, train, args = self.system, self.train, self._args
        if train.alignments and args.tied_states:
            hmm = kaldi_hmm(train.alignments.table)
        else:
            silences, labels = self._dictionary.silence_phones, train.labels()
            hmm = build_hmm(system.topology, train.phones, silences, labels, repeats=args.repeats)
            hmm = with_context(hmm, system.topology, ((e.feats, e.labels) for e in train))
        model = first_model(system.model, hmm, train, system.seed)
        model.check_features(self.dev.features.frontend, args.dev)
        return model, Checkpoint(self._fingerprint(), model.network.params, model.network.constants)

    def trainer(self, model: AcousticModel, state: Checkpoint) -> Trainer:
        return Trainer(model, self.train, self.dev, state, self.system.stages, self.system.seed)

    def _phones(self, features: FeatureSet) -> tuple[str, ...] | None:
        """Those to be modelled, by id; tied states take their place."""
        if self._args.tied_states:
            return None
        phones = ("<eps>", *self._dictionary.phones)
        if (count := self.system.topology.position_count) is None:
            return phones
        unmarked = (utt for utt in features.utterances if not utt.marks)
        words = (word for utt in unmarked for word in utt.words)
        return (*phones, *frequent_positions(self._dictionary, words, count))

    def _fingerprint(self) -> str:
        """Tells a checkpoint of this training from one made with other data or settings."""
        args, settings = self._args, system_settings(self._args.system)
        facts = [
            [settings.get(key) for key in ("model", "stages", "topology", "seed")],
            [args.tied_states, args.repeats, args.jobs],
            [self.train.phones, self._dictionary.silence_phones],
            self.train.features.frontend.stored(),
            [self.train.digest(), self.dev.digest()],
        ]
        digest = hashlib.sha256(json.dumps(facts).encode())
        if reads_posteriors(self.system):
            folders = filter(None, (args.train_ali, args.dev_ali))
            for archive in (path for folder in folders for path in job_archives(folder, "post")):
                with open_input(archive) as stream:
                    while block := stream.read(1 << 20):
                        digest.update(block)
        return digest.hexdigest()


def reads_posteriors(system: System) -> bool:
    """Whether a stage learns from the posteriors of the system that gave the alignments."""
    return any(stage.criterion.get("targets") == "posteriors" for stage in system.stages.values())


def _read_sets(
    args: argparse.Namespace, dictionary: Dictionary, phones: tuple[str, ...] | None
) -> tuple[Examples, Examples]:
    """The examples to learn from, and those to judge each epoch on."""
    folders = args.train_ali, args.dev_ali or (args.train_ali if args.tied_states else None)
    aligned = {folder: Alignments(folder, phones) for folder in set(folders) if folder}
    train_ali, dev_ali = map(aligned.get, folders)
    train = Examples(args.train, dictionary, train_ali, phones)
    if not train:
        cause = f"; {args.train_ali} must align them" if train_ali else ""
        raise InputError(f"{args.train}: no utterance is left to train on{cause}")
    if dev_ali and not any(utt in dev_ali.table for utt in FeatureSet(args.dev)):
        log.info("%s is not aligned, so part of %s judges the epochs", args.dev, args.train)
        return train.divided()
    if train_ali and dev_ali and args.tied_states:
        train_ali.check_same_states(dev_ali)
    return train, Examples(args.dev, dictionary, dev_ali, phones)


def _against_pairs(system: System) -> System:
    """With a neighbour on each side, a free graph of all phone sequences would be huge."""
    stages = {
        name: replace(stage, criterion=stage.criterion | {"free_graph": "pairs"})
        for name, stage in system.stages.items()
        if stage.criterion_class()[0].competes
    }
    return replace(system, stages=system.stages | stages)
