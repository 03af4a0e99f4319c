"""Write a self-contained web page about one experiment."""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.io.atomic import write_lines
from nnhmm.report.experiment import experiment_page


def main() -> None:
    parser = Parser(__doc__)
    parser.add_argument("experiment", type=Path, help="exp/<system>_<corpus>")
    parser.add_argument("corpus", type=Path, help="its prepared corpus, such as data/an4")
    parser.add_argument("feats", type=Path, help="the features directory of the test set")
    parser.add_argument("page", type=Path, help="HTML file to write")
    args = parser.parse()

    write_lines(args.page, [experiment_page(args.experiment, args.corpus, args.feats)])
    log.info("wrote %s", args.page)


if __name__ == "__main__":
    run(main)
