"""One command in a work directory: what it may change, and when.

A dry run changes nothing. Any other takes the lock before it plans, and stores what it has
settled only once a job starts or nothing is left to do. Its jobs on a cluster read the Snakefile
anew, and are given those same answers, whatever has been edited since.
"""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from nnhmm.io.atomic import write_lines
from nnhmm.workflow import mends, slurm
from nnhmm.workflow.lock import claim_directory
from nnhmm.workflow.messages import tidy_terminal
from nnhmm.workflow.plan import Plan
from nnhmm.workflow.remembered import refuse_strays, remember
from nnhmm.workflow.staleness import Staleness

_ANSWERS = Path(".snakemake/nnhmm-answers.json")


def plan_for(workflow: Any, config: Mapping[str, Any], prepared: Callable[[str], object]) -> Plan:
    mends.mend_snakemake()
    tidy_terminal(workflow)
    if not workflow.is_main_process:
        plan = Plan({}, prepared)
        plan.choices.answers = json.loads(_ANSWERS.read_bytes())
        return plan
    plan = Plan(config, prepared, forced=lambda rule, file: _forced(workflow, rule, file))
    _Session(workflow, plan)
    return plan


class _Session:
    def __init__(self, workflow: Any, plan: Plan) -> None:
        self._workflow, self._plan, self._staleness = workflow, plan, Staleness(plan)
        self._settled = 0  # how many answers are stored
        mends.judge_jobs(self._staleness.reason, self._start, self._staleness.finish)
        self._snakemakes_execute, workflow.execute = workflow.execute, self._execute

    def _execute(self, executor_plugin: Any, **more: Any) -> Any:
        mends.judge_by_us_alone(self._workflow)
        refuse_strays(self._plan.choices.config, self._workflow.dag_settings.targets)
        if executor_plugin.common_settings.dryrun_exec:
            return self._snakemakes_execute(executor_plugin, **more)
        if executor_plugin.common_settings.local_exec:
            mends.lift_rate_limit(self._workflow)
        if executor_plugin.name == "slurm":
            slurm.mend_plugin()
        claim_directory(cluster=executor_plugin.name == "slurm")
        try:
            result = self._snakemakes_execute(executor_plugin, **more)
            self._settle()
            self._plan.history.save()
            return result
        finally:
            self._plan.history.digests.save()

    def _start(self, job: Any) -> None:
        if not self._workflow.dryrun:
            self._settle()
            self._staleness.start(job)

    def _settle(self) -> None:
        choices = self._plan.choices
        if self._settled != len(choices.answers):
            self._settled = len(choices.answers)
            remember(choices.config)
            self._plan.history.save()
            if self._workflow.non_local_exec:
                write_lines(_ANSWERS, [json.dumps(choices.answers)])


def _forced(workflow: Any, rule: str, file: str) -> bool:
    asked = workflow.dag_settings
    named = {*asked.forcerun, *(asked.targets if asked.forcetargets else ())}
    return bool(asked.forceall or rule in named or Path(file) in map(Path, named))
