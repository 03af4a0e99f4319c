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
import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr, suppress
from importlib.util import find_spec
from pathlib import Path

from nnhmm.command import run
from nnhmm.errors import InputError
from nnhmm.paths import ROOT


def profiles(name: str) -> list[str]:
    """`slurm` is the profile that ships, under one of that name if the user has any."""
    from snakemake.cli import get_profile_dir

    ours, found = ROOT / "profiles/slurm", get_profile_dir(name)
    theirs = [name] if found and found[0].resolve() != ours else []
    if name not in ("slurm", "profiles/slurm"):
        return [name]
    if find_spec("snakemake_executor_plugin_slurm"):
        return [str(ours), *theirs]
    if not theirs:
        raise InputError(
            "--profile slurm needs the extra slurm: pip install '.[slurm]' in nnhmm's folder, "
            "or pip install snakemake-executor-plugin-slurm"
        )
    return theirs


def snakemake_arguments() -> list[str]:
    """Ours, with the Snakefile and the profiles that ship. A later profile wins: the user's."""
    names, rest = [], []
    arguments = iter(sys.argv[1:])
    for argument in arguments:
        option, equals, value = argument.partition("=")
        if option == "--profile":
            names.append(value if equals else next(arguments, ""))
        else:
            rest.append(argument)
    usual = os.environ.pop("SNAKEMAKE_PROFILE", "none")
    chosen = [path for name in names or [usual] if name != "none" for path in profiles(name)]
    return [
        f"--snakefile={ROOT / 'Snakefile'}",
        "--workflow-profile=none",
        *(f"--profile={path}" for path in (ROOT / "profiles/default", *chosen)),
        *rest,
    ]


def find_room_for_caches() -> None:
    """Snakemake stops where it cannot make its folder in the home directory."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser(), "snakemake")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())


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
    find_room_for_caches()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # planning has no use for a pool of them
    gc.disable()  # as for our own imports
    from snakemake.cli import args_to_api
    from snakemake.exceptions import CliException

    from nnhmm.workflow.mends import keep_config_as_typed

    try:
        parser, args = parse(snakemake_arguments())
        keep_config_as_typed(args)
        gc.freeze()
        gc.enable()
        sys.exit(not args_to_api(args, parser))
    except CliException as error:
        raise InputError(str(error)) from None


if __name__ == "__main__":
    run(main)
