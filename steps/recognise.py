"""Run a system's searches over scores and their lattices, with the weights chosen on dev.

Each line of the output is an utterance, the name of an answer such as forward.txt, and its labels.
"""

from collections.abc import Iterator
from pathlib import Path

from nnhmm.command import Parser, run
from nnhmm.corpus.info import read_info
from nnhmm.decode.searches import Evidence, Searcher
from nnhmm.decode.settings import Weights
from nnhmm.decode.syllables import SyllableWeights
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.hmm import Hmm
from nnhmm.io.archive import RandomTable
from nnhmm.io.atomic import write_lines
from nnhmm.io.codecs import MATRIX
from nnhmm.io.datadir import read_data_dir
from nnhmm.io.lattice import LATTICE
from nnhmm.models.acoustic import AcousticModel
from nnhmm.progress import progress
from nnhmm.system import load_system


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--system", "hnn", "a name, a YAML file or inline settings")
    parser.add_argument("model", type=Path, help="directory of a trained model, with weights.json")
    parser.add_argument("graph", type=Path, help="graph directory")
    parser.add_argument("data", type=Path, help="a set of a prepared corpus, such as data/an4/test")
    parser.add_argument("loglikes", help="rspecifier")
    parser.add_argument("lattices", help="rspecifier")
    parser.add_argument("answers", type=Path, help="text file to write")
    args = parser.parse()

    utterances = {utt.id: utt for utt in read_data_dir(args.data)}
    settings = load_system(args.system).decode
    searcher = Searcher(
        Hmm.read(args.model),
        DecodingGraph.read(args.graph),
        read_info(args.data.parent),
        settings,
        Weights.read(args.model / "weights.json"),
        {utt.word_list for utt in utterances.values() if utt.word_list},
        AcousticModel.read(args.model).log_priors if "frames" in settings.searches else 0.0,
        SyllableWeights.read(args.model),
    )
    loglikes, lattices = RandomTable(args.loglikes, MATRIX), RandomTable(args.lattices, LATTICE)

    def lines() -> Iterator[str]:
        for utt in progress(loglikes, len(loglikes), "searching"):
            evidence = Evidence(utterances[utt], loglikes[utt], lattices.get(utt))
            for name, labels in searcher.answers(evidence).items():
                yield " ".join([utt, name, *labels])

    write_lines(args.answers, lines())


if __name__ == "__main__":
    run(main)
