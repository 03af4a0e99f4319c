"""Prepare the recordings that the setting `table` lists. The reader is that of the kind `auto`."""

from nnhmm.command import run
from nnhmm.corpus.layouts import OwnSettings, read_own
from nnhmm.prepare import command_line, prepare


def main() -> None:
    settings, output = command_line(__doc__, OwnSettings)
    prepare(read_own(output.name, settings), settings, output)


if __name__ == "__main__":
    run(main)
