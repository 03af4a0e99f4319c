"""Compile a model's HMMs, a corpus's lexicon and a grammar into a graph directory.

A corpus that names a Kaldi graph has that graph checked against the model and copied.
"""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import CorpusInfo, read_info, write_info
from nnhmm.errors import InputError
from nnhmm.graph.check import check_graph
from nnhmm.graph.directory import DecodingGraph, copy_graph
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.spelling import Spellings
from nnhmm.graph.tied_states import refuse_tied
from nnhmm.io.datadir import read_data_dir
from nnhmm.io.lexicon import Dictionary, read_dict_dir, write_dict_dir
from nnhmm.io.openfst import read_fst
from nnhmm.language.noise import without_noise


def listed_spellings(dictionary: Dictionary, hmm: Hmm, info: CorpusInfo) -> Spellings:
    """Of all words but spoken noise, or of those in the corpus's word lists if it has any."""
    spellings = Spellings.of(without_noise(dictionary, info.language.noise), hmm.phones)
    if listed := {word for words in info.word_lists.values() for word in words}:
        return spellings._replace(
            of_word={w: p for w, p in spellings.of_word.items() if w in listed}
        )
    return spellings


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--grammar", "", "isolated, loop, bigram or an ARPA file, if not the corpus's")
    parser.add_argument("model", type=Path, help="directory of a trained model")
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    parser.add_argument("graph", type=Path, help="directory to write")
    args = parser.parse()

    hmm, info = Hmm.read(args.model), read_info(args.corpus)
    dictionary = read_dict_dir(args.corpus / "dict")
    if info.graph and Path(info.graph).resolve() == args.graph.resolve():
        raise InputError(f"{args.graph} is an input, which stays as it is; name another directory")
    if info.graph and not args.grammar:
        source = Path(info.graph)
        fst = read_fst(source / "HCLG.fst")
        check_graph(source, fst, args.model / "final.mdl", hmm.transitions, info.encoding)
        copy_graph(source, args.graph, info.encoding)
    else:
        refuse_tied(hmm, "build the graph with Kaldi's utils/mkgraph.sh")
        kind, spellings = args.grammar or info.grammar, listed_spellings(dictionary, hmm, info)
        train = read_data_dir(args.corpus / "train") if kind == "bigram" else []
        sentences = (utt.words for utt in train)
        graph = DecodingGraph.compile(hmm, spellings, kind, sentences, encoding=info.encoding)
        graph.write(args.graph, hmm, spellings)
        fst = graph.fst
    write_dict_dir(args.graph / "dict", dictionary)
    write_info(args.graph, info)
    log.info("%s: %d states, %d arcs", args.graph, fst.num_states, fst.num_arcs)


if __name__ == "__main__":
    run(main)
