"""Estimate an n-gram model with modified Kneser-Ney, and write it in ARPA format.

The text has a sentence a line. Its words are taken as they stand between the spaces.
"""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.io.text import read_bytes, read_lines
from nnhmm.io.text.arpa import write_arpa
from nnhmm.language.ngrams import END, START
from nnhmm.language.ngrams.kneser_ney import estimate
from nnhmm.language.ngrams.pruning import prune

MAX_ORDER = 9


def check_output(arpa: Path) -> None:
    """A forgotten last argument must not cost a text."""
    held = read_bytes(arpa) if arpa.is_file() else b""
    if held and b"\\data\\" not in held:
        raise InputError(f"{arpa} is no ARPA file, and stays as it is; name the file to write last")


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--order", 3, "the most words in an n-gram")
    parser.option("--max-ngrams", None, "prune to so many of two words or more", type=int)
    parser.add_argument("text", type=Path, nargs="+", help="files of sentences")
    parser.add_argument("arpa", type=Path, help="file to write, such as lm.arpa.gz")
    args = parser.parse()
    if not 1 <= args.order <= MAX_ORDER:
        raise InputError(f"--order is {args.order}, expected 1 to {MAX_ORDER}")
    if (args.max_ngrams or 0) < 0:
        raise InputError(f"--max-ngrams is {args.max_ngrams}, expected at least 0")
    check_output(args.arpa)

    lines = [line for path in args.text for _, line in read_lines(path)]
    vocabulary = {word for line in lines for word in line.split()} - {START, END}
    if not vocabulary:
        raise InputError(f"{args.text[0]} has no words; give a text with a sentence a line")
    sentences = ([word for word in line.split() if word in vocabulary] for line in lines)
    model = estimate(sentences, vocabulary, args.order)
    if args.max_ngrams is not None:
        model = prune(model, args.max_ngrams)
    write_arpa(args.arpa, model.orders)
    log.info("%s: %d words, and %d longer n-grams", args.arpa, len(vocabulary), model.size)


if __name__ == "__main__":
    run(main)
