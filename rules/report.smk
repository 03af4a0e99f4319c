"""What people read and take away: the papers' tables, reports, and a recogniser in one folder."""

import json
from pathlib import Path

from nnhmm import conf
from nnhmm.report.tables import load_paper
from nnhmm.workflow.messages import plainly


rule make_table:
    localrule: True
    input: plainly(lambda w: load_paper(w.paper).sources())
    output: r"exp/tables/{paper,(?!all\.md)[\w.-]+}.md"
    params: settings=plainly(lambda w: json.dumps(conf.load("tables", w.paper), ensure_ascii=False))
    log: "exp/tables/log/{paper}.log"
    shell: "{NNHMM} make-table --log={log} {params.settings:q} {output}"


rule join_tables:
    localrule: True
    input: expand("exp/tables/{paper}.md", paper=conf.names("tables"))
    output: "exp/tables/all.md"
    shell: """awk 'FNR == 1 && NR > 1 {{ print "" }} 1' {input} > {output}"""


rule make_report:
    input: EXP + "/results.json", MODEL, GRAPH, plan.feats("test")
    output: EXP + "/report.html"
    params: feats=plan.feats_root, dir=EXP
    log: EXP + "/log/make_report.log"
    shell:
        "{NNHMM} make-report --log={log} {params.dir} data/{wildcards.corpus} {params.feats}/test {output}"


def finished_experiments(_):
    files = (path for name in ("wer", "report.html") for path in Path("exp").glob(f"*_*/{name}"))
    return sorted(f"{path} {path.stat().st_mtime_ns}" for path in files)


def other_targets(_):
    targets = workflow.dag_settings.targets
    return sorted(t for t in targets if t.startswith("exp/") and t != "exp/report.html")


rule compare:
    """The experiments are a setting and no input, so that a stale one is never trained again.

    The page only waits for the other files that the same command asks for.
    """
    localrule: True
    input: other_targets
    output: "exp/report.html"
    params: finished=finished_experiments
    shell: "{NNHMM} compare exp {output}"


rule export:
    localrule: True
    input: EXP + "/results.json", MODEL, GRAPH
    output: directory(EXP + "/recogniser")
    params: dir=EXP
    shell: "{NNHMM} export {params.dir} {output}"
