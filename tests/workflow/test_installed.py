"""The package from a wheel, outside the checkout, in an empty work directory."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from nnhmm.paths import ROOT
from runs import configure


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the package alone; its dependencies are this environment's."""
    folder = tmp_path_factory.mktemp("installed")
    build = ["hatchling", "build", "--target=wheel", f"--directory={folder}"]
    subprocess.run([sys.executable, "-m", *build], cwd=ROOT, check=True, capture_output=True)
    options = ["--no-deps", "--no-index", "--no-compile", f"--target={folder / 'site'}"]
    install = ["pip", "install", *options, *folder.glob("*.whl")]
    subprocess.run([sys.executable, "-m", *install], check=True, capture_output=True)
    return folder / "site"


def nnhmm_run(site, work, *arguments):
    command, environment = [site / "bin/nnhmm", "run", *arguments], {"PYTHONPATH": str(site)}
    done = subprocess.run(
        command, cwd=work, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_the_main_job_prepares_its_stand_in_and_finds_every_step(site, tmp_path):
    """The steps after the first would compile every kernel anew, so they are only listed."""
    configure(tmp_path, "corpora", "phonebook", stand_in={"utterances": 20})
    said = nnhmm_run(site, tmp_path, "data/phonebook/corpus.json", "--printshellcmds")
    assert "SYNTHETIC" in said and f"{site}/nnhmm/recipe/local/phonebook.py" in said
    on_slurm = ["--profile", "slurm"] if find_spec("snakemake_executor_plugin_slurm") else []
    said = nnhmm_run(site, tmp_path, "exp/hnn_phonebook/wer", "--dry-run", *on_slurm)
    assert "score: exp/hnn_phonebook/wer" in said
    steps = {path.name for path in (site / "nnhmm/recipe/steps").glob("*.py")}
    assert steps == {path.name for path in (ROOT / "steps").glob("*.py")}
