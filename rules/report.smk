"""What people read and take away: the papers' tables, reports, and a recogniser in one folder."""

import json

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
