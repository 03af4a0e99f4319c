"""A Kaldi recipe's directory made from the reference files, and the examples of docs/kaldi.md."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from nnhmm.paths import ROOT


def write_recipe(work, shared, train=None, test=None):
    """AN4 with a triphone system. `train` and `test` keep only about so many utterances."""
    kaldi = shared / "kaldi"
    copies = {"data": "data", "tri1_ali": "exp/tri1_ali", "tri1": "exp/tri1"}
    for source, target in copies.items():
        for file in filter(Path.is_file, (kaldi / source).rglob("*")):
            path = work / target / file.relative_to(kaldi / source)
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, path)
    for name, size in (("train", train), ("test", test)):
        folder = work / "data" / name
        (folder / "spk2utt").unlink()
        for file in folder.iterdir():
            lines = file.read_text().replace("../shared", str(shared)).splitlines(keepends=True)
            file.write_text("".join(lines[:: len(lines) // size if size else 1]))
    for name in ("steps/train.py", "steps/nnhmm/__init__.py", "local/kaldi.py", "conf/mfcc.conf"):
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).write_text("the recipe's own, and no Python\n")


def snapshot(folder):
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*") if p.is_file()}


def example(heading, language="sh"):
    """The first code block under a heading of the manual's page."""
    section = (ROOT / "docs/kaldi.md").read_text().split(f"## {heading}\n")[1]
    return re.search(rf"```{language}\n(.*?)```", section, re.DOTALL)[1]


def shell(commands, folders=()):
    """Run commands with nnhmm and `folders` on the path; any failure fails. Returns the output."""
    path = os.pathsep.join(map(str, [Path(sys.executable).parent, *folders, os.environ["PATH"]]))
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", commands],
        env=os.environ | {"PATH": path, "LC_ALL": "C", "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
