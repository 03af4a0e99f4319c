"""Write the best words of each lattice as CTM, with times and confidences."""

from functools import partial
from pathlib import Path

from nnhmm.command import log, run
from nnhmm.io.kaldi.step import frame_shift
from nnhmm.io.kaldi.transition_model import read_transition_model
from nnhmm.io.streams import open_output
from nnhmm.io.text.symbols import read_symbols
from nnhmm.lattice.command import lattice_parser, map_lattices, optional_path
from nnhmm.lattice.ctm import ctm_lines, read_align_lexicon, timed_words
from nnhmm.lattice.placing import Places, add_placing_options


def main() -> None:
    parser = lattice_parser(__doc__)
    parser.option("--frame-shift", None, "seconds a frame, if not the model's own", type=float)
    parser.option("--confidence-digits", 2, "decimals", choices=range(10), metavar="N")
    parser.option("--decode-mbr", False, "only false is done: the words are the best path's")
    parser.option("--word-symbol-table", None, "in the place of words.txt", type=optional_path)
    add_placing_options(parser)
    parser.add_argument("model", help="final.mdl")
    parser.add_argument("graph_dir", type=Path, help="with words.txt and phones/align_lexicon.int")
    parser.add_argument("lattices", help="table of lattices, such as ark:lat.1.gz")
    parser.add_argument("ctm", help="file to write, or -")
    args = parser.parse()
    shift = frame_shift(args.frame_shift, args.model)
    if args.decode_mbr:
        log.warning("--decode-mbr=true is ignored: the words are those of the best path")
    places = Places(args)
    model = read_transition_model(args.model)
    lexicon = read_align_lexicon(args.graph_dir / "phones/align_lexicon.int")
    symbols = read_symbols(args.word_symbol_table or args.graph_dir / "words.txt")
    with open_output(args.ctm) as stream:
        for utt, words in map_lattices(partial(timed_words, model=model, lexicon=lexicon), args):
            place, digits = places.of(utt), args.confidence_digits
            for line in ctm_lines(place, words, symbols, shift, digits):
                stream.write(f"{line}\n".encode(errors="surrogateescape"))


if __name__ == "__main__":
    run(main)
