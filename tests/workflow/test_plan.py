import json
from pathlib import Path
from types import SimpleNamespace

from nnhmm.io.atomic import atomic_write
from nnhmm.workflow.plan import Plan
from nnhmm.workflow.remembered import remember, remembered


def test_surplus_files_are_those_of_higher_jobs_and_never_one_being_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = Plan({}, prepared=lambda corpus: None)
    monkeypatch.setattr(plan, "jobs", lambda wildcards: 2)
    with atomic_write(Path("decode/answers.1.txt")):
        for job in (1, 2, 3):
            Path(f"decode/lat.{job}.gz").touch()
        assert plan.surplus_files(None, ["decode/num_jobs"]) == ["decode/lat.3.gz"]


def test_a_path_alone_makes_a_corpus_and_is_remembered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("conf/corpora").mkdir(parents=True)
    Path("conf/corpora/german.yaml").write_text("language: de")
    Path("list.tsv").touch()
    remember(remembered({"mine": "list.tsv", "german": str(tmp_path / "conf")}))
    plan = Plan({}, prepared=lambda corpus: None)
    mine, german = (plan.corpus_settings(SimpleNamespace(corpus=c)) for c in ("mine", "german"))
    assert json.loads(mine) == {"kind": "auto", "root": "list.tsv"}
    assert json.loads(german) == {"kind": "auto", "root": "conf", "language": "de"}
