"""We mend private parts of numba and Snakemake, and must run where a version lacks them."""

import sys
from types import SimpleNamespace

import pytest

from nnhmm.errors import InputError
from nnhmm.runtime.jit_mends import known_options, mend_cache
from nnhmm.workflow import mends


def test_a_private_option_that_numba_lacks_is_dropped(monkeypatch):
    options = {"_nrt": False, "forceinline": True, "fastmath": True}
    monkeypatch.setattr("numba.core.cpu.CPUTargetOptions", type("Options", (), {"_nrt": None}))
    assert known_options(options) == {"_nrt": False, "fastmath": True}
    monkeypatch.delattr("numba.core.cpu.CPUTargetOptions")
    assert known_options(options) == {"fastmath": True}


def test_a_cache_of_another_build_is_left_as_it_is():
    cache = SimpleNamespace(load_overload="numba's", save_overload="numba's")
    mend_cache(SimpleNamespace(_cache=cache))
    assert vars(cache) == {"load_overload": "numba's", "save_overload": "numba's"}


def test_a_snakemake_of_another_build_gets_a_warning(monkeypatch):
    warnings = []
    monkeypatch.setattr(mends.log, "warning", lambda text, *values: warnings.append(text % values))
    monkeypatch.setattr(sys, "setrecursionlimit", lambda _: None)
    monkeypatch.delattr("snakemake.dag.DAG.check_output_mtime")
    monkeypatch.delattr("snakemake.dag.DAG.check_incomplete")
    mends.mend_snakemake.__wrapped__()
    assert len(warnings) == 2 and "mtime" in warnings[0] and "check_incomplete" in warnings[1]


def test_a_snakemake_that_would_judge_by_itself_is_refused(monkeypatch):
    monkeypatch.delattr("snakemake.io._IOFile.is_newer")
    with pytest.raises(InputError, match="is_newer"):
        mends.judge_jobs(print, print, print)
