"""Learn pronunciations from nine tenths of a lexicon, and count the wrong phones of the rest.

usage: python tests/bench/pronunciations.py [LEXICON...] [--tenths N]

The default is CMUdict without stress. A guess is compared with the nearest of its word's variants.
"""

import argparse
import os
import tempfile
import time
import zlib
from pathlib import Path
from statistics import fmean

from nnhmm.corpus.dictionary import word_dictionary
from nnhmm.io.text.lexicon import Pronunciation, read_lexicon
from nnhmm.language.cmudict import cmudict
from nnhmm.language.pronouncer import Pronouncer
from nnhmm.language.rules import Language
from nnhmm.score.error_rates import count_errors, total


def trial(lexicon, tenth):
    """Percent of wrong phones and words; seconds for a first word, afresh and from the cache."""
    held = {w: ways for w, ways in lexicon.items() if zlib.crc32(w.lower().encode()) % 10 == tenth}
    rest, seconds = word_dictionary({w: ways for w, ways in lexicon.items() if w not in held}), []
    with tempfile.TemporaryDirectory() as os.environ["XDG_CACHE_HOME"]:
        for _ in range(2):
            start, pronounce = time.process_time(), Pronouncer(Language(), rest)
            pronounce([max(held, key=len)])
            seconds.append(time.process_time() - start)
    guesses = {word: ways[0].phones for word, ways in pronounce(held).items()}
    counts = [
        min((count_errors(w.phones, guesses.get(word, ())) for w in ways), key=lambda c: c.errors)
        for word, ways in held.items()
    ]
    return total(counts).rate, 100 * fmean(count.errors > 0 for count in counts), *seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lexicons", nargs="*", type=Path)
    parser.add_argument("--tenths", type=int, default=10, help="how many to hold out in turn")
    args = parser.parse_args()

    for path in args.lexicons or [None]:
        lexicon = (
            read_lexicon(path)
            if path
            else {w: [Pronunciation(tuple(p.split())) for p in own] for w, own in cmudict().items()}
        )
        phones, words, fresh, cached = zip(
            *(trial(lexicon, n) for n in range(args.tenths)), strict=True
        )
        print(
            f"{path.name if path else 'CMUdict'}, {len(lexicon)} words: {fmean(phones):.2f} % of "
            f"phones wrong ({min(phones):.2f} to {max(phones):.2f}), {fmean(words):.1f} % of "
            f"words; {fmean(fresh):.1f} s to learn, {fmean(cached):.1f} s from the cache",
            flush=True,
        )


if __name__ == "__main__":
    main()
