"""Compile a model's HMMs, a corpus's lexicon and a grammar into a graph directory."""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.info import read_info, write_info
from nnhmm.graph.directory import DecodingGraph
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.spelling import Spellings
from nnhmm.io.datadir import read_data_dir
from nnhmm.io.lexicon import read_dict_dir, write_dict_dir


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--grammar", "", "isolated, loop, bigram or an ARPA file, if not the corpus's")
    parser.add_argument("model", type=Path, help="directory of a trained model")
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    parser.add_argument("graph", type=Path, help="directory to write")
    args = parser.parse()

    hmm, info = Hmm.read(args.model), read_info(args.corpus)
    dictionary = read_dict_dir(args.corpus / "dict")
    spellings = Spellings.of(dictionary, hmm.phones)
    if listed := {word for words in info.word_lists.values() for word in words}:
        spellings = spellings._replace(
            of_word={w: p for w, p in spellings.of_word.items() if w in listed}
        )
    kind = args.grammar or info.grammar
    train = read_data_dir(args.corpus / "train") if kind == "bigram" else []
    graph = DecodingGraph.compile(hmm, spellings, kind, (utt.words for utt in train))
    write_dict_dir(args.graph / "dict", dictionary)
    write_info(args.graph, info)
    graph.write(args.graph, hmm, spellings)
    log.info(
        "%s: %d words, %d states, %d arcs",
        args.graph,
        len(graph.words) - 1,
        graph.fst.num_states,
        graph.fst.num_arcs,
    )


if __name__ == "__main__":
    run(main)
