"""Align utterances with their transcripts: a transition-id for each frame, or their posteriors.

The exit status is 1 if nothing could be aligned, unless this is one job of several.

Example: nnhmm align exp/mono_an4 data/an4/dict data/an4/feats/mfcc39/train ark:ali.1.gz
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.examples.sets import Example, Examples
from nnhmm.examples.supervision import Supervision
from nnhmm.features import source
from nnhmm.graph.labels import Labels
from nnhmm.graph.spelling import Spellings
from nnhmm.graph.transcript import choices
from nnhmm.io.kaldi.archive import write_table
from nnhmm.io.kaldi.codecs import INT_VECTOR, POSTERIOR, Codec
from nnhmm.io.kaldi.datadir import read_transcripts
from nnhmm.io.kaldi.specifier import is_specifier
from nnhmm.io.text import composed, some
from nnhmm.io.text.lexicon import read_dict_dir
from nnhmm.models.acoustic import AcousticModel
from nnhmm.runtime import threads
from nnhmm.runtime.jobs import job_share
from nnhmm.runtime.progress import progress


def from_directory(args: argparse.Namespace, model: AcousticModel) -> Iterator[Example]:
    examples = Examples(Path(args.feats), read_dict_dir(args.dict), phones=model.hmm.phones)
    model.check_features(examples.features.frontend, Path(args.feats))
    share = job_share(range(len(examples)), args.job, args.jobs)
    return map(examples.__getitem__, progress(share, len(share), "aligning"))


def from_table(args: argparse.Namespace, model: AcousticModel) -> Iterator[Example]:
    spellings = Spellings.of(read_dict_dir(args.dict), model.hmm.phones)
    transcripts = read_transcripts(args.text)
    for utt, feats in source.table_share(args.feats, model.frontend.dim, args.job, args.jobs):
        words = transcripts.get(composed(utt))
        if words is None or not spellings.of_word.keys() >= set(words):
            log.warning("%s: no transcript, or one with an unknown word, in %s", utt, args.text)
            continue
        unlabelled = Labels.even([0], len(feats))
        yield Example(utt, feats, choices(words, spellings), unlabelled, None, utt, marked=False)


def main() -> None:
    parser = Parser(__doc__)
    parser.job_options()
    parser.thread_option()
    parser.option("--posteriors", False, "write posteriors of all paths, not the best path")
    parser.option("--text", None, "the transcripts, where the features are a table", type=Path)
    parser.add_argument("model", type=Path, help="directory of a trained model")
    parser.add_argument("dict", type=Path, help="dictionary directory")
    parser.add_argument("feats", help=source.HELP)
    parser.add_argument("alignments", help="table to write, such as 'ark:|gzip -c >ali.1.gz'")
    args = parser.parse()
    if is_specifier(args.feats) != bool(args.text):
        parser.error("a table of features needs --text, and a features directory has its own")

    model = AcousticModel.read(args.model)
    examples = (from_table if args.text else from_directory)(args, model)
    supervision, failed, done = Supervision(model.hmm), [], 0
    search = supervision.tid_posteriors if args.posteriors else supervision.alignment
    codec: Codec[Any] = POSTERIOR if args.posteriors else INT_VECTOR

    def aligned(example: Example) -> tuple[str, Any]:
        columns = supervision.clamped(example.transcript).columns
        return example.utt, search(example, model.loglikes(example.feats, columns=columns))

    threads.use(args.num_threads)
    with write_table(args.alignments, codec) as write:
        for utt, found in threads.stream(aligned, examples):
            if found is None:
                failed.append(utt)
            else:
                write(utt, found)
                done += 1
        if failed:
            log.warning(
                "%d of %d utterances are too short or too long to align: %s",
                *(len(failed), len(failed) + done, some(failed)),
            )
        if not done and args.jobs == 1:
            raise InputError(f"no utterance of {args.feats} could be aligned")


if __name__ == "__main__":
    run(main)
