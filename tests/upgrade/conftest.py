import json
import shutil
import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """A work directory that 6e93847 built; make_released.py says what it holds."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).with_name("released.tar.xz")) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(folder)
    return folder


@pytest.fixture(scope="session")
def answers(released):
    """What 6e93847 itself answered there."""
    return json.loads((released / "release/answers.json").read_bytes())


@pytest.fixture
def work(released, tmp_path, monkeypatch):
    """A copy to change, as the current directory."""
    monkeypatch.chdir(shutil.copytree(released, tmp_path / "work"))
    return Path.cwd()
