"""The `nnhmm` command: each script in steps/ is a subcommand."""

import ast
import gc
import sys
from pathlib import Path

from nnhmm.command import fail
from nnhmm.errors import unknown
from nnhmm.paths import ROOT

_START = "`run` trains and tests a system, `transcribe` and `annotate` use it. The rest are stages."


def main() -> None:
    scripts = {path.stem.replace("_", "-"): path for path in sorted((ROOT / "steps").glob("*.py"))}
    name = sys.argv[1] if sys.argv[1:] else None
    if name is None:
        sys.exit(_usage(scripts))
    if name in ("-h", "--help"):
        print(_usage(scripts))
    elif name == "--version":
        from importlib.metadata import version  # slow to import, and seldom needed

        print("nnhmm", version("nnhmm"))
    elif name in scripts:
        sys.argv[:2] = [f"nnhmm {name}"]
        script = scripts[name]
        gc.disable()  # until `command.run`: imports leave no garbage that is worth the search
        exec(compile(script.read_bytes(), script, "exec"), {"__name__": "__main__"})
    elif name.startswith("exp/"):
        fail(f"'{name}' is no command; to build it: nnhmm run {name}")
    else:
        fail(str(unknown("command", name, scripts)))


def _usage(scripts: dict[str, Path]) -> str:
    lines = ["usage: nnhmm COMMAND [--help | arguments]", "", _START, ""]
    for name, path in scripts.items():
        summary = (ast.get_docstring(ast.parse(path.read_bytes())) or "").partition("\n")[0]
        lines.append(f"  {name:20}{summary}")
    return "\n".join(lines)
