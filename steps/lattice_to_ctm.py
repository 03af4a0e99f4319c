"""Write the best words of each lattice as CTM, with times and confidences."""

import math
from functools import partial
from pathlib import Path

from nnhmm.command import run
from nnhmm.errors import InputError
from nnhmm.io.streams import open_output
from nnhmm.io.symbols import read_symbols
from nnhmm.io.transition_model import read_transition_model
from nnhmm.lattice.command import lattice_parser, map_lattices
from nnhmm.lattice.ctm import ctm_lines, read_align_lexicon, timed_words


def main() -> None:
    parser = lattice_parser(__doc__)
    parser.option("--frame-shift", 0.01, "seconds from one frame to the next")
    parser.add_argument("model", help="final.mdl")
    parser.add_argument("graph_dir", type=Path, help="with words.txt and phones/align_lexicon.int")
    parser.add_argument("lattices", help="table of lattices, such as ark:lat.1.gz")
    parser.add_argument("ctm", help="file to write, or -")
    args = parser.parse()
    if not 0 < args.frame_shift < math.inf:
        raise InputError(f"--frame-shift is {args.frame_shift}, expected a value above 0")
    model = read_transition_model(args.model)
    lexicon = read_align_lexicon(args.graph_dir / "phones/align_lexicon.int")
    symbols = read_symbols(args.graph_dir / "words.txt")
    with open_output(args.ctm) as stream:
        for utt, words in map_lattices(partial(timed_words, model=model, lexicon=lexicon), args):
            for line in ctm_lines(utt, words, symbols, args.frame_shift):
                stream.write(f"{line}\n".encode(errors="surrogateescape"))


if __name__ == "__main__":
    run(main)
