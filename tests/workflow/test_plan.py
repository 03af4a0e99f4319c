from pathlib import Path

from nnhmm.io.atomic import atomic_write
from nnhmm.workflow.plan import Plan


def test_surplus_files_are_those_of_higher_jobs_and_never_one_being_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = Plan({}, prepared=lambda corpus: None)
    monkeypatch.setattr(plan, "jobs", lambda wildcards: 2)
    with atomic_write(Path("decode/answers.1.txt")):
        for job in (1, 2, 3):
            Path(f"decode/lat.{job}.gz").touch()
        assert plan.surplus_files(None, ["decode/num_jobs"]) == ["decode/lat.3.gz"]
