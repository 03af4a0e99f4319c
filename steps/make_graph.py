"""Compile a model's HMMs, a corpus's lexicon and a grammar into a graph directory.

A corpus that names a Kaldi graph has that graph checked against the model and copied.
"""

from dataclasses import replace
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.dictionary import restrict
from nnhmm.corpus.info import CorpusInfo, arpa_file, read_info, write_info
from nnhmm.errors import InputError
from nnhmm.graph.check import check_graph
from nnhmm.graph.directory import DecodingGraph, copy_graph
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.spelling import Spellings
from nnhmm.graph.variants import read_counts, with_counts
from nnhmm.io.fst.openfst import read_fst
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.io.text import read_lines, some
from nnhmm.io.text.lexicon import Dictionary, Lexicon, read_dict_dir, write_dict_dir
from nnhmm.language.ngrams import NgramModel
from nnhmm.language.ngrams.kneser_ney import estimate
from nnhmm.language.ngrams.mixing import estimate_mixed
from nnhmm.language.noise import without_noise
from nnhmm.language.words import is_note


def speakable(dictionary: Dictionary, hmm: Hmm) -> Dictionary:
    """A corpus that was prepared again may have a few words with phones that its model lacks."""
    phones, words = set(hmm.phones), dictionary.lexicon
    fit = {w: ways for w, ways in words.items() if all(phones.issuperset(p.phones) for p in ways)}
    if not len(words) / 2 < len(fit) < len(words):  # most are another language's: an error
        return dictionary
    log.warning(
        "left out, as the model lacks a phone of each: %s", some(sorted(words.keys() - fit))
    )
    return replace(dictionary, lexicon=fit)


def listed_spellings(dictionary: Dictionary, hmm: Hmm, info: CorpusInfo) -> Spellings:
    """Of all words but spoken noise, or of those in the corpus's word lists if it has any."""
    spellings = Spellings.of(
        speakable(without_noise(dictionary, info.language.noise), hmm), hmm.phones
    )
    listed = {word for words in info.word_lists.values() for word in words}
    return spellings.only(listed) if listed else spellings


def transcripts(corpus: Path, info: CorpusInfo) -> list[list[str]]:
    """Of training, without the notes such as [laughs], which no graph has."""
    return [
        [word for word in utt.words if not (is_note(word) and info.scoring_map.get(word) == "")]
        for utt in read_data_dir(corpus / "train")
    ]


def trigram(corpus: Path, info: CorpusInfo, dictionary: Dictionary) -> tuple[NgramModel, Lexicon]:
    """With its words. A corpus that was prepared for another grammar has only its transcripts."""
    sentences, text = transcripts(corpus, info), []
    if info.grammar == "trigram":
        own = read_dict_dir(corpus / "lm")
        text = [line for _, line in read_lines(corpus / "lm" / "text")]
    else:
        own = restrict(dictionary, {word for words in sentences for word in words})
    lexicon = without_noise(own, info.language.noise).lexicon
    if text:
        return estimate_mixed(sentences, map(str.split, text), lexicon), lexicon
    return estimate(sentences, lexicon), lexicon


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--grammar", "", "isolated, loop, bigram, trigram or an ARPA file")
    parser.add_argument("model", type=Path, help="directory of a trained model")
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    parser.add_argument("graph", type=Path, help="directory to write")
    args = parser.parse()

    hmm, info = Hmm.read(args.model), read_info(args.corpus)
    dictionary, counts = read_dict_dir(args.corpus / "dict"), read_counts(args.model)
    if info.graph and Path(info.graph).resolve() == args.graph.resolve():
        raise InputError(f"{args.graph} is an input, which stays as it is; name another directory")
    if info.graph and not args.grammar:
        source = Path(info.graph)
        fst = read_fst(source / "HCLG.fst")
        check_graph(source, fst, args.model / "final.mdl", hmm.transitions, info.encoding)
        copy_graph(source, args.graph, info.encoding)
    else:
        kind, lexicon = args.grammar or info.grammar, dictionary.lexicon
        sentences = transcripts(args.corpus, info) if kind == "bigram" else []
        if kind == "trigram" and not arpa_file(kind):
            kind, lexicon = trigram(args.corpus, info, dictionary)
            dictionary = replace(dictionary, lexicon=dictionary.lexicon | lexicon)
        vocabulary = with_counts(replace(dictionary, lexicon=lexicon), counts)
        spellings = listed_spellings(vocabulary, hmm, info)
        graph = DecodingGraph.compile(
            hmm, spellings, kind, sentences, encoding=info.encoding, max_ngrams=info.graph_ngrams
        )
        graph.write(args.graph, hmm, spellings)
        fst = graph.fst
    write_dict_dir(args.graph / "dict", with_counts(dictionary, counts))
    write_info(args.graph, info)
    log.info("%s: %d states, %d arcs", args.graph, fst.num_states, fst.num_arcs)


if __name__ == "__main__":
    run(main)
