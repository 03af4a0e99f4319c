"""The cache of compiled kernels, which jobs share."""

import os
import subprocess
import sys

import pytest

KERNEL = """
import sys
import numpy as np
from constants import MORE
from nnhmm.runtime.jit import kernel

@kernel
def add(x):
    return x + MORE

print(*(int(add(np.dtype(name).type(21))) for name in sys.argv[1:]), add.stats.cache_hits.total())
"""


@pytest.fixture
def start(tmp_path):
    """Starts a job, which prints its sums and then how many kernels it found in the cache."""
    (tmp_path / "job.py").write_text(KERNEL)
    (tmp_path / "constants.py").write_text("MORE = 21")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    return lambda *types: subprocess.Popen(
        [sys.executable, "-B", tmp_path / "job.py", *types], env=environment, stdout=subprocess.PIPE
    )


def said(job):
    return list(map(int, job.communicate()[0].split()))


def test_jobs_that_start_together_on_an_empty_cache_all_succeed(start, tmp_path):
    """Each compiles another signature, so one that took another's file would read wrong bits."""
    types = "float32", "int64"
    assert [said(job) for job in [start(name) for name in types]] == [[42, 0]] * 2
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 2
    *sums, found = said(start(*types))
    assert sums == [42, 42] and found >= 1


def test_damage_or_a_constant_of_another_file_costs_a_compilation(start, tmp_path):
    assert said(start("int64")) == [42, 0]
    (tmp_path / "constants.py").write_text("MORE = 22")
    assert said(start("int64")) == [43, 0]
    for file in (tmp_path / "cache").rglob("*.nbc"):
        data = file.read_bytes()
        file.write_bytes(data[:200] + bytes(400) + data[600:])
    assert said(start("int64")) == [43, 0]
    next((tmp_path / "cache").rglob("*.nbi")).write_bytes(b"")
    assert said(start("int64")) == [43, 0]
