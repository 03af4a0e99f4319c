"""Print the error rate of the paths in the lattices that come closest to the transcripts.

An utterance without a lattice counts as deletions, and a word outside words.txt as an error.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.lattice import LATTICE
from nnhmm.io.text import composed, read_lines
from nnhmm.io.text.symbols import read_symbols
from nnhmm.lattice.oracle import oracle_errors


def read_references(text: Path, symbols: Path, wildcards: list[int]) -> dict[str, list[int]]:
    ids = {word: index for index, word in read_symbols(symbols).items()}
    references: dict[str, list[int]] = {}
    for number, line in read_lines(text):
        utt, *words = line.split()
        if utt in references:
            raise InputError(f"{text}:{number}: utterance {utt} occurs twice; remove one line")
        references[utt] = [ids.get(word, -1) for word in words if ids.get(word) not in wildcards]
    return references


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--wildcard-symbols", "", "ids of words that are no errors, as in 3:17")
    parser.option("--word-symbol-table", "", "if given, each utterance's errors are printed")
    parser.kaldi_options()
    parser.add_argument("words", type=Path, help="the graph's words.txt")
    parser.add_argument("lattices", help="table of lattices, such as ark:lat.1.gz")
    parser.add_argument("text", type=Path, help="transcripts: an utterance and its words a line")
    args = parser.parse()
    if not re.fullmatch(r"([0-9]{1,9}(:[0-9]{1,9})*)?", args.wildcard_symbols):
        raise InputError(f"--wildcard-symbols is '{args.wildcard_symbols}', expected such as 3:17")
    wildcards = [int(word) for word in args.wildcard_symbols.split(":") if word]
    references = read_references(args.text, args.words, wildcards)
    total, errors = sum(map(len, references.values())), 0
    if unknown := sum(words.count(-1) for words in references.values()):
        log.warning("%d of the %d words in %s are not in %s", unknown, total, args.text, args.words)
    for utt, lattice in read_table(args.lattices, LATTICE):
        if composed(utt) not in references:
            raise InputError(f"{args.text} lacks utterance {utt}; give the text of the decoded set")
        tame = replace(lattice, word=np.where(np.isin(lattice.word, wildcards), 0, lattice.word))
        errors += (own := oracle_errors(tame, references.pop(composed(utt))))
        if args.word_symbol_table or args.verbose > 0:
            log.info("%s: %d errors", utt, own)
    if references:
        log.warning("%d utterances have no lattice, such as %s", len(references), min(references))
    errors += sum(map(len, references.values()))
    print(f"%WER {100 * errors / max(total, 1):.2f} [ {errors} / {total} ] oracle")


if __name__ == "__main__":
    run(main)
