"""Run a system's searches over scores and their lattices, with the weights chosen on dev.

Each line of the output is an utterance, the name of an answer such as forward.txt, and its labels.
"""

from functools import cache, partial
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import read_info
from nnhmm.decode.answers import Answers, write_answers
from nnhmm.decode.corpus_searches import CorpusSearcher
from nnhmm.decode.weights import Weights
from nnhmm.errors import InputError
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.hmm import Hmm
from nnhmm.io.kaldi.archive import RandomTable
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.io.kaldi.lattice import LATTICE
from nnhmm.io.text import some
from nnhmm.models.acoustic import AcousticModel
from nnhmm.runtime.progress import progress
from nnhmm.system import load_system


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--system", "hnn", "a name, a YAML file or inline settings")
    parser.add_argument("model", type=Path, help="directory of a trained model, with weights.json")
    parser.add_argument("graph", type=Path, help="graph directory")
    parser.add_argument("data", type=Path, help="a set of a prepared corpus, such as data/an4/test")
    parser.add_argument("loglikes", help="table of its scores, such as ark:loglikes.1.ark")
    parser.add_argument("lattices", help="table of their lattices, such as ark:lat.1.gz")
    parser.add_argument("answers", type=Path, help="text file to write")
    args = parser.parse()

    utterances = {utt.id: utt for utt in read_data_dir(args.data)}
    settings = load_system(args.system).decode
    searcher = CorpusSearcher(
        Hmm.read(args.model),
        DecodingGraph.read(args.graph),
        read_info(args.data.parent),
        settings,
        Weights.read(args.model),
        {utt.word_list for utt in utterances.values() if utt.word_list},
        AcousticModel.read(args.model).log_priors if "frames" in settings.searches else 0.0,
    )
    loglikes, lattices = RandomTable(args.loglikes, MATRIX), RandomTable(args.lattices, LATTICE)
    if strays := sorted(loglikes.keys() - utterances.keys()):
        raise InputError(f"{args.data} lacks {some(strays)} of {args.loglikes}; give their own set")
    if bare := sorted(loglikes.keys() - lattices.keys()):
        log.warning("%s has no lattice of %s", args.lattices, some(bare))

    def answers(utt: str) -> tuple[str, Answers]:
        evidence = searcher.evidence(f"utterance {utt}", loglikes[utt])
        if searcher.weights.lattice_scale is None:
            evidence = evidence._replace(lattice=cache(partial(lattices.get, utt)))
        return utt, searcher.answers(utterances[utt], evidence)

    write_answers(args.answers, map(answers, progress(loglikes, len(loglikes), "searching")))


if __name__ == "__main__":
    run(main)
