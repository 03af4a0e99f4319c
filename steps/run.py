"""Build targets such as exp/hnn_an4/wer in the current directory.

usage: nnhmm run TARGET... [Snakemake options]

  nnhmm run exp/hnn_phonebook/wer
  nnhmm run exp/hnn_timit/wer --config timit=/corpora/timit
  nnhmm run exp/hnn_an4/wer --dry-run

`snakemake --help` lists the options.
"""

import os
import sys

from nnhmm.command import run
from nnhmm.paths import ROOT


def main() -> None:
    arguments = sys.argv[1:]
    if {"-h", "--help"} & set(arguments):
        print(__doc__)
        return
    ours = [f"--snakefile={ROOT / 'Snakefile'}", f"--workflow-profile={ROOT / 'profiles/default'}"]
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *arguments, *ours])


if __name__ == "__main__":
    run(main)
