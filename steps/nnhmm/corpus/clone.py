"""Fetching a free corpus with git."""

import logging
import os
import re
import shutil
import subprocess
from pathlib import Path

from nnhmm.corpus.output import staging
from nnhmm.corpus.settings import FreeCorpusSettings
from nnhmm.errors import InputError

log = logging.getLogger(__name__)

_CURE = "or fetch the corpus yourself and name its folder with --config <corpus>=DIR"


def clone(settings: FreeCorpusSettings, output: Path) -> Path:
    """The files of the settings' commit, fetched into `output` unless they are there already."""
    url, commit = settings.url, settings.commit
    if not url or not commit:
        raise InputError("the corpus has no 'root', nor a 'url' and a 'commit' to clone; set them")
    if not re.fullmatch(r"[0-9a-f]{4,64}", commit):
        raise InputError(f"commit is '{commit}', expected the hash of a git commit")
    root = output / f"download-{commit[:12]}"
    if not root.is_dir():
        log.info("Cloning %s at %s into %s", url, commit[:12], root)
        with staging(output) as scratch:
            copy = scratch / root.name
            _git(url, "clone", "--quiet", "--no-checkout", "--", url, str(copy))
            _git(url, "-C", str(copy), "checkout", "--quiet", commit, "--")
            shutil.rmtree(copy / ".git")  # the history would double the size
    return root


def _git(url: str, *arguments: str) -> None:
    # A git hook sets these, which would turn our commands on the user's own repository.
    inherited = {"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"}
    environment = {name: value for name, value in os.environ.items() if name not in inherited}
    try:
        done = subprocess.run(
            ["git", *arguments],
            env=environment | {"GIT_TERMINAL_PROMPT": "0"},
            capture_output=True,
            text=True,
            errors="replace",
        )
    except FileNotFoundError:
        raise InputError(f"cannot clone {url}: install git, {_CURE}") from None
    if done.returncode:
        cause = " ".join(done.stderr.split())
        raise InputError(
            f"cannot clone {url} ({cause}); check the network and the settings 'url' and "
            f"'commit', {_CURE}"
        )
