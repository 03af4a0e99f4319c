"""Write a paper's tables in Markdown, with its figures beside those of the experiments in exp/."""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.io.atomic import write_lines
from nnhmm.report.paper import load_paper
from nnhmm.report.tables import markdown


def main() -> None:
    parser = Parser(__doc__)
    parser.add_argument("paper", help="a name in conf/tables, a YAML file or inline settings")
    parser.add_argument("page", type=Path, help="file to write")
    args = parser.parse()

    write_lines(args.page, markdown(load_paper(args.paper)))
    log.info("wrote %s", args.page)


if __name__ == "__main__":
    run(main)
