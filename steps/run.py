"""Build targets such as exp/hnn_an4/wer in the current directory.

usage: nnhmm run TARGET... [Snakemake options]

  nnhmm run exp/hnn_phonebook/wer
  nnhmm run exp/hnn_timit/wer --config timit=/corpora/timit
  nnhmm run exp/hnn_an4/wer --dry-run
  nnhmm run exp/hnn_an4/wer --profile slurm --config nj=20

After a failure or a kill, the same command goes on. `snakemake --help` lists the options.
"""

import gc
import io
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

from nnhmm.command import run
from nnhmm.errors import InputError
from nnhmm.paths import ROOT


def find_profile(name: str) -> str:
    """`slurm` is the profile that ships, unless the work directory has one of that name."""
    if name not in ("slurm", "profiles/slurm") or any(Path(name).glob("*.yaml")):
        return name
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "--profile slurm needs a plugin: pip install snakemake-executor-plugin-slurm"
        )
    return str(ROOT / "profiles/slurm")


def snakemake_arguments() -> list[str]:
    """Ours, with the Snakefile and the profiles that ship."""
    arguments = [
        f"--snakefile={ROOT / 'Snakefile'}",
        f"--workflow-profile={ROOT / 'profiles/default'}",
    ]
    for before, argument in pairwise(sys.argv):
        if argument.startswith("--profile="):
            argument = "--profile=" + find_profile(argument.partition("=")[2])
        arguments.append(find_profile(argument) if before == "--profile" else argument)
    return arguments


def parse(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    """Snakemake's parser and what it found. A mistake gets one line, not pages of usage."""
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(io.StringIO()) as said:  # it names the profiles, or prints its usage
            parser, args = parse_args(arguments)
    except SystemExit as stop:
        if stop.code:
            raise InputError(said.getvalue().strip().rpartition("rror: ")[2]) from None
        raise
    if strays := [entry for entry in args.config or () if "=" not in entry]:
        raise InputError(
            f"--config takes all that follows it, and '{strays[0]}' is not NAME=VALUE; "
            "put targets first, as in: exp/hnn_timit/wer --config timit=DIR"
        )
    return parser, args


def main() -> None:
    if {"-h", "--help"} & set(sys.argv):
        print(__doc__)
        return
    arguments = snakemake_arguments()
    gc.disable()  # as for our own imports
    from snakemake.cli import args_to_api
    from snakemake.exceptions import CliException

    try:
        parser, args = parse(arguments)
        gc.freeze()
        gc.enable()
        sys.exit(not args_to_api(args, parser))
    except CliException as error:
        raise InputError(str(error)) from None


if __name__ == "__main__":
    run(main)
