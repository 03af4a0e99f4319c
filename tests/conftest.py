import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("quick")

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared():
    """The folder of real speech and Kaldi's files: NNHMM_SHARED, by default ../shared."""
    folder = Path(os.environ.get("NNHMM_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "kaldi").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"no reference data in {folder}; set NNHMM_SHARED")
    return folder
