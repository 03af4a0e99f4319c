"""Write the posterior probabilities of the transition-ids in each frame of each lattice."""

from nnhmm.command import run
from nnhmm.io.kaldi.archive import write_table
from nnhmm.io.kaldi.codecs import POSTERIOR
from nnhmm.lattice.command import lattice_parser, map_lattices
from nnhmm.lattice.posteriors import Posteriors


def main() -> None:
    parser = lattice_parser(__doc__)
    parser.add_argument("lattices", help="table of lattices, such as ark:lat.1.gz")
    parser.add_argument("posteriors", help="table to write, such as ark:post.ark")
    args = parser.parse()
    with write_table(args.posteriors, POSTERIOR) as write:
        for utt, posteriors in map_lattices(Posteriors, args):
            write(utt, posteriors.by_frame())


if __name__ == "__main__":
    run(main)
