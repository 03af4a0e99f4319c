"""Whether a job must be redone: by what its inputs hold and by its settings, never by a date."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from nnhmm.corpus.info import SETS
from nnhmm.workflow.digests import digest_of
from nnhmm.workflow.history import differing
from nnhmm.workflow.layers import Settings, edition
from nnhmm.workflow.plan import Plan
from nnhmm.workflow.records import Record
from nnhmm.workflow.sources import RECORDINGS, Contents

log = logging.getLogger(__name__)

_TRAINING = ("train", "start_rounds", "train_share", "average_shares")


class Staleness:
    """Judges Snakemake's jobs by their records, and keeps those."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._choices, self._history = plan, plan.choices, plan.history
        self._running: dict[str, Record] = {}

    def reason(self, job: Any) -> str | None:
        """Why it must be redone, if it must. If not, its record is brought up to date."""
        if not job.output:
            return None
        output = str(job.output[0])
        if (then := self._history.record(output)) is None:
            return "no record of how it was made" if Path(output).exists() else None
        if job.rule.name == "train" and self._experiment(job)["kept"]:
            then.settings = self._settings(job)
            return None
        now = self._record(job)
        if why := self._difference(job, then, now):
            return why
        inputs = {name: digest or then.inputs.get(name) for name, digest in now.inputs.items()}
        made_by = then.edition if job.rule.name in _TRAINING else now.edition
        self._history.journal(output).jobs[output] = replace(now, edition=made_by, inputs=inputs)
        return None

    def start(self, job: Any) -> None:
        """The inputs are taken now, so that one which changes while the job runs is noticed."""
        if not job.output:
            return
        output = str(job.output[0])
        self._running[output] = self._record(job)
        if job.rule.name in _TRAINING:
            self._part_from_other_editions(job)
        if then := self._history.record(output):
            then.finished = False
            self._history.journal(output).save()

    def finish(self, job: Any) -> None:
        outputs = list(map(str, job.output))
        if not outputs or not all(Path(output).exists() for output in outputs):
            return
        journal, record = self._history.journal(outputs[0]), self._running.pop(outputs[0])
        if job.rule.name == "prepare":
            record.inputs |= self._history.sources.recordings(job.wildcards.corpus)
            outputs += (
                str(f) for part in (*SETS, "dict", "lm") for f in journal.folder.glob(f"{part}/*")
            )
        journal.forget([f for f in journal.jobs if "/rounds/" in f and not Path(f).exists()])
        journal.jobs[outputs[0]] = record
        journal.written |= zip(outputs, self._history.digests.of_each(outputs), strict=True)
        journal.save()

    def _difference(self, job: Any, then: Record, now: Record) -> str | None:
        if not then.finished:
            return "it was interrupted"
        changed = differing(then.inputs, now.inputs)
        if not then.edition and then.inputs.keys() <= {RECORDINGS}:  # adopted with no word of them
            changed += [name for name in now.inputs if self._history.as_written(name)]
        if changed:
            return f"{changed[0].strip('<>')} changed"
        if {"job", "frontend"} & job.wildcards_dict.keys():  # nobody edits these but by accident
            outputs = {str(output): self._history.digests.of(output) for output in job.output}
            if damaged := differing(self._history.journal(job.output[0]).written, outputs):
                return f"{damaged[0]} is not as it was written"
        # The rules of another edition may pass the same settings in another form.
        if then.edition != now.edition and now.settings and then.settings == now.settings:
            return None
        if then.params != now.params:
            return "its settings changed"
        return None if then.inputs.keys() == now.inputs.keys() else "its inputs are other files"

    def _record(self, job: Any) -> Record:
        inputs = {str(file): self._history.digests.of(file) for file in job.input}
        params = digest_of(list(job.non_derived_params))
        return Record(edition(), self._settings(job), inputs | self._sources(job), params)

    def _settings(self, job: Any) -> Settings:
        w, wildcards = job.wildcards, job.wildcards_dict
        if job.rule.name == "prepare":
            return self._choices.corpus(w.corpus)
        if job.rule.name in _TRAINING:
            return dict(self._experiment(job)["made"])
        share = {"jobs": self._plan.jobs(w)} if "job" in wildcards else {}
        if "frontend" in wildcards:
            rate = self._plan.info(w.corpus).sample_rate
            return self._choices.frontend(w.corpus, w.frontend) | {"rate": rate} | share
        if "system" in wildcards:
            return {"decode": self._experiment(job)["made"]["decode"]} | share
        return {}

    def _sources(self, job: Any) -> Contents:
        """The user's own files that the job reads."""
        w, rule, sources = job.wildcards, job.rule.name, self._history.sources
        if rule == "prepare":
            settings = self._choices.corpus(w.corpus)["corpus"]
            own = sources.recordings(w.corpus) | sources.corrections(w.corpus)
            return sources.of_corpus(settings) | own
        if rule == "fetch_encoder":
            return sources.of_encoder(self._plan.encoder(w) or {})
        if rule == "make_feats":
            return sources.recordings(w.corpus, [w.set])
        if rule in _TRAINING:
            given = sources.named({"alignments": self._plan.info(w.corpus).alignments})
            return given | sources.recordings(w.corpus, ("train", "dev"))
        if rule in ("make_graph", "decode"):  # pruning may hide a change from the graph
            info = self._plan.info(w.corpus)
            return sources.named({"graph": info.graph or info.grammar})
        return {}

    def _experiment(self, job: Any) -> Settings:
        return self._choices.experiment(job.wildcards.system, job.wildcards.corpus)

    def _part_from_other_editions(self, job: Any) -> None:
        """What they left of a training must not pass for this edition's."""
        journal = self._history.journal(job.output[0])
        model = journal.jobs.get(f"{journal.folder}/final.npz")
        older = model and model.finished and model.edition != edition()
        if job.rule.name == "train" and older and job.dag.reason(job).forced:
            (journal.folder / "checkpoint.npz").unlink(missing_ok=True)
        rounds = self._history.records_under(f"{journal.folder}/rounds/")
        if job.rule.name == "start_rounds" and any(r.edition != edition() for r in rounds):
            log.info(
                "%s: another version of nnhmm began it; training starts afresh", journal.folder
            )
