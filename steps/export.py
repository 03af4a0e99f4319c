"""Copy what `nnhmm transcribe` needs from an experiment into one small folder."""

from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.transcription.folder import export


def main() -> None:
    parser = Parser(__doc__)
    parser.add_argument("experiment", type=Path, help="exp/<system>_<corpus>")
    parser.add_argument("folder", type=Path, help="directory to write")
    args = parser.parse()

    size = export(args.experiment, args.folder)
    log.info("%s: %.1f MB", args.folder, size / 1e6)


if __name__ == "__main__":
    run(main)
