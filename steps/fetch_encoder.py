"""Download a front end's pretrained encoder, unless there is a copy, and pin its revision.

The output is the same front end, with the encoder's commit and checksum. Jobs that take it as
--features need no network, and refuse other weights.
"""

from dataclasses import asdict
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.features.frontend import FrontEnd
from nnhmm.features.pretrained.weights import load
from nnhmm.io.atomic import write_json
from nnhmm.settings import conf, parse


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--features", "pretrained", "a front end's name, file, or settings in braces")
    parser.option("--isolated", False, "choose the layers for single words or syllables")
    parser.add_argument("output", type=Path, help="the .json file to write")
    args = parser.parse()

    values, where = conf.load("features", args.features), f"front end {args.features}"
    if not (encoder := parse(FrontEnd, values, where).encoder):
        raise InputError(f"{where} has no encoder; only the kind 'pretrained' has one")
    values["encoder"] = pinned = asdict(load(encoder, isolated=args.isolated)[1])
    write_json(args.output, values)
    log.info("%(name)s, layers %(layers)s, %(checksum)s", pinned)


if __name__ == "__main__":
    run(main)
