"""The files and settings of the rules that make tables and the page of all experiments."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nnhmm.report.paper import load_paper, paper_settings
from nnhmm.settings import conf


def table_sources(w: Any) -> list[str]:
    return list(map(str, load_paper(w.paper).sources()))


def table_settings(w: Any) -> str:
    return json.dumps(paper_settings(w.paper), ensure_ascii=False)


def all_tables(_: object) -> list[str]:
    """A page that gathers others would repeat them."""
    papers = (name for name in conf.names("tables") if "parts" not in conf.load("tables", name))
    return [f"exp/tables/{paper}.md" for paper in papers]


def other_targets(workflow: Any) -> Callable[[object], list[str]]:
    """The files in exp/ that the same command asks for, which the page waits for."""

    def files(_: object) -> list[str]:
        targets = workflow.dag_settings.targets
        return sorted(t for t in targets if t.startswith("exp/") and t != "exp/report.html")

    return files


def finished_experiments(_: object) -> list[str]:
    files = (path for name in ("wer", "report.html") for path in Path("exp").glob(f"*_*/{name}"))
    return sorted(f"{path} {path.stat().st_mtime_ns}" for path in files)
