"""Every system on every corpus: the dev error rate of each pair, or why it failed.

Run it in a work directory; it takes that directory's corpora too. Name the roots of an4 and fsdd
there, or they are cloned. --short writes overrides into conf/systems, so use a scratch directory.
"""

import argparse
import os
import sys
import time
from itertools import product
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

from experiment import experiment
from matrix import shrink_systems
from nnhmm.settings import conf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", nargs="+", default=conf.names("systems"))
    parser.add_argument("--corpora", nargs="+", default=conf.names("corpora"))
    parser.add_argument("--short", type=int, metavar="FRAMES", help="one such epoch for each stage")
    args = parser.parse_args()

    if args.short:
        shrink_systems(args.short)
    failures = 0
    for corpus, system in product(args.corpora, args.systems):
        start = time.process_time()
        try:
            results = experiment(system, corpus, sets=("dev",))
            outcome = f"{results['dev'][results['search']]['wer']:6.2f} {results['caveat'] or ''}"
        except Exception as error:  # one pair must not hide the others
            failures += 1
            outcome = f"FAILED: {error!r}"
        print(f"{corpus:15}{system:20}{time.process_time() - start:6.1f} s  {outcome}", flush=True)
    if failures:
        sys.exit(f"{failures} pairs failed")


if __name__ == "__main__":
    main()
