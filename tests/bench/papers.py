"""Copy each paper's tables and verdicts from exp/tables/free.md into its page of the manual.

usage: python tests/bench/papers.py WORK/exp/tables/free.md
"""

import argparse
import re
from pathlib import Path

from nnhmm.paths import ROOT
from nnhmm.report.paper import load_paper

MARK = "<!-- From exp/tables/free.md, by tests/bench/papers.py -->\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    sections = re.split(r"^## .*\n", parser.parse_args().page.read_text(), flags=re.MULTILINE)[1:]
    for name, section in zip(load_paper("free").parts, sections, strict=True):
        manual = ROOT / f"docs/papers/{name}.md"
        manual.write_text(f"{manual.read_text().partition(MARK)[0]}{MARK}{section.rstrip()}\n")


if __name__ == "__main__":
    main()
