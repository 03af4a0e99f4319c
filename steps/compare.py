"""Write a web page that compares finished experiments and says which differ significantly."""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.io.atomic import write_lines
from nnhmm.report.comparison import comparison_page


def main() -> None:
    parser = Parser(__doc__)
    parser.add_argument("exp", type=Path, help="the directory that holds the experiments")
    parser.add_argument("page", type=Path, help="HTML file to write")
    args = parser.parse()
    if not args.exp.is_dir():
        raise InputError(f"{args.exp} is not a directory; give the folder exp of a work directory")

    experiments = sorted(wer.parent for wer in args.exp.glob("*_*/wer"))
    write_lines(args.page, [comparison_page(experiments, args.page.parent)])
    log.info("wrote %s", args.page)


if __name__ == "__main__":
    run(main)
