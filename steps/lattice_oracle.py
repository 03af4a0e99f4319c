"""Print the error rate of the paths in the lattices that come closest to the transcripts.

An utterance without a lattice counts as deletions, and a word outside words.txt as an error.
"""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.io.archive import read_table
from nnhmm.io.lattice import LATTICE
from nnhmm.io.symbols import read_symbols
from nnhmm.io.text import composed, read_lines
from nnhmm.lattice.oracle import oracle_errors


def read_references(text: Path, symbols: Path) -> dict[str, list[int]]:
    ids = {word: index for index, word in read_symbols(symbols).items()}
    references: dict[str, list[int]] = {}
    for number, line in read_lines(text):
        utt, *words = line.split()
        if utt in references:
            raise InputError(f"{text}:{number}: utterance {utt} occurs twice; remove one line")
        references[utt] = [ids.get(word, -1) for word in words]
    return references


def main() -> None:
    parser = Parser(__doc__)
    parser.add_argument("words", type=Path, help="the graph's words.txt")
    parser.add_argument("lattices", help="table of lattices, such as ark:lat.1.gz")
    parser.add_argument("text", type=Path, help="transcripts: an utterance and its words a line")
    args = parser.parse()
    references = read_references(args.text, args.words)
    total, errors = sum(map(len, references.values())), 0
    if unknown := sum(words.count(-1) for words in references.values()):
        log.warning("%d of the %d words in %s are not in %s", unknown, total, args.text, args.words)
    for utt, lattice in read_table(args.lattices, LATTICE):
        if composed(utt) not in references:
            raise InputError(f"{args.text} lacks utterance {utt}; give the text of the decoded set")
        errors += oracle_errors(lattice, references.pop(composed(utt)))
    if references:
        log.warning("%d utterances have no lattice, such as %s", len(references), min(references))
    errors += sum(map(len, references.values()))
    print(f"%WER {100 * errors / max(total, 1):.2f} [ {errors} / {total} ] oracle")


if __name__ == "__main__":
    run(main)
