"""The pipeline, from a corpus to exp/<system>_<corpus>/wer. Each rule runs one script."""

import shlex
import sys

from nnhmm.workflow.messages import quieten_snakemake
from nnhmm.workflow.plan import Plan
from nnhmm.workflow.theirs import not_a_source

quieten_snakemake()
plan = Plan(config, prepared=lambda corpus: checkpoints.prepare.get(corpus=corpus))

PYTHON = f"{shlex.quote(sys.executable)} -P"
NNHMM = f"{PYTHON} -m nnhmm"

CORPUS = "data/{corpus}/corpus.json"
FEATS = "data/{corpus}/feats/{frontend}/{set}"
EXP = "exp/{system}_{corpus}"
MODEL = [f"{EXP}/{name}" for name in ("final.npz", "final.mdl", "H.fst", "phones.txt")]
GRAPH = [f"{EXP}/graph/{name}" for name in ("HCLG.fst", "words.txt")]
ALI = EXP + "/ali_{set}"
DECODE = EXP + "/decode_{set}"


wildcard_constraints:
    system=not_a_source() + r"[A-Za-z0-9][A-Za-z0-9.-]*",
    corpus=r"\w[\w.-]*",
    frontend=r"\w[\w.-]*",
    set="train|dev|test",
    job=r"\d+",


rule main:
    input: "exp/hnn_phonebook/wer"


checkpoint prepare:
    """A corpus as it is distributed -> data directories and a dictionary."""
    input: plan.corpus_sources
    output: CORPUS
    params: settings=plan.corpus_settings
    log: "data/{corpus}/log/prepare.log"
    resources: script=plan.corpus_script
    shell: "{PYTHON} {resources.script:q} --log={log} --settings={params.settings:q} data/{wildcards.corpus}"


rule make_feats:
    input: CORPUS, plan.given_features
    output: FEATS + "/raw.{job}.ark"
    params: settings=plan.frontend_settings, rate=plan.sample_rate, jobs=plan.jobs
    log: FEATS + "/log/make_feats.{job}.log"
    shell:
        "{NNHMM} make-feats --log={log} --features={params.settings:q} --sample-rate={params.rate}"
        " --job={wildcards.job} --jobs={params.jobs} data/{wildcards.corpus}/{wildcards.set} ark:{output}"


rule compute_cmvn:
    input: CORPUS, plan.given_features, raw=plan.each_job(FEATS + "/raw.{job}.ark")
    output: FEATS + "/frontend.json", FEATS + "/cmvn.ark", FEATS + "/feats.scp"
    params: settings=plan.frontend_settings, rate=plan.sample_rate, dir=FEATS
    log: FEATS + "/log/compute_cmvn.log"
    shell:
        "{NNHMM} compute-cmvn --log={log} --features={params.settings:q} --sample-rate={params.rate}"
        " data/{wildcards.corpus}/{wildcards.set} {input.raw} {params.dir}"


rule train:
    """checkpoint.npz is no output, so that Snakemake leaves it when the job fails."""
    input: CORPUS, plan.feats("train"), plan.feats("dev"), plan.first_alignments
    output: MODEL, EXP + "/training.json"
    params: settings=plan.training_settings, options=plan.training_options, feats=plan.feats_root, dir=EXP
    log: EXP + "/log/train.log"
    shell:
        "{NNHMM} train --log={log} --system={params.settings:q} {params.options:q}"
        " data/{wildcards.corpus}/dict {params.feats}/train {params.feats}/dev {params.dir}"


rule align:
    """Only for a system that others start from."""
    input: CORPUS, MODEL, plan.feats()
    output: ALI + "/{form,ali|post}.{job}.gz"
    params: feats=plan.feats_root, jobs=plan.jobs, dir=EXP, soft=lambda w: w.form == "post"
    log: EXP + "/log/{form}_{set}.{job}.log"
    shell:
        "{NNHMM} align --log={log} --job={wildcards.job} --jobs={params.jobs} --posteriors={params.soft}"
        " {params.dir} data/{wildcards.corpus}/dict {params.feats}/{wildcards.set} ark:{output}"


rule describe_alignments:
    """Completes an alignment directory, as Kaldi's scripts expect it."""
    localrule: True
    input: EXP + "/final.mdl", EXP + "/phones.txt"
    output: ALI + "/final.mdl", ALI + "/phones.txt", jobs=ALI + "/num_jobs"
    params: jobs=plan.jobs, dir=ALI
    shell: "cp {input} {params.dir} && echo {params.jobs} > {output.jobs}"


rule make_graph:
    input: CORPUS, EXP + "/H.fst", plan.graph_sources
    output: GRAPH
    params: dir=EXP
    log: EXP + "/log/make_graph.log"
    shell: "{NNHMM} make-graph --log={log} {params.dir} data/{wildcards.corpus} {params.dir}/graph"


rule compute_scores:
    input: MODEL, plan.feats()
    output: DECODE + "/loglikes.{job}.ark"
    params: feats=plan.feats_root, jobs=plan.jobs, dir=EXP
    log: EXP + "/log/compute_scores_{set}.{job}.log"
    shell:
        "{NNHMM} compute-scores --log={log} --job={wildcards.job} --jobs={params.jobs} {params.dir}"
        " {params.feats}/{wildcards.set} ark:{output}"


rule decode:
    input: model=EXP + "/final.mdl", graph=GRAPH[0], scores=DECODE + "/loglikes.{job}.ark"
    output: DECODE + "/lat.{job}.gz"
    params: options=plan.beam_options
    log: EXP + "/log/decode_{set}.{job}.log"
    shell:
        "{NNHMM} decode --log={log} {params.options} --allow-partial=true"
        " {input.model} {input.graph} ark:{input.scores} ark:{output}"


rule describe_lattices:
    """Completes a decoding directory, as Kaldi's scripts expect it."""
    localrule: True
    input: CORPUS, DECODE + "/lat.1.gz"
    output: DECODE + "/num_jobs"
    params: jobs=plan.jobs
    shell: "echo {params.jobs} > {output}"


rule tune:
    input: CORPUS, GRAPH, lattices=plan.each_job(DECODE + "/lat.{job}.gz", "dev")
    output: EXP + "/weights.json"
    params: scale=lambda w: plan.system(w).decode.acoustic_scale, dir=EXP
    log: EXP + "/log/tune.log"
    shell:
        "{NNHMM} tune --log={log} --acoustic-scale={params.scale}"
        " data/{wildcards.corpus} {params.dir}/graph {input.lattices} {output}"


rule recognise:
    input:
        CORPUS, MODEL, GRAPH, EXP + "/weights.json",
        scores=DECODE + "/loglikes.{job}.ark",
        lattices=DECODE + "/lat.{job}.gz",
    output: DECODE + "/answers.{job}.txt"
    params: settings=plan.system_settings, dir=EXP
    log: EXP + "/log/recognise_{set}.{job}.log"
    shell:
        "{NNHMM} recognise --log={log} --system={params.settings:q} {params.dir} {params.dir}/graph"
        " data/{wildcards.corpus}/{wildcards.set} ark:{input.scores} ark:{input.lattices} {output}"


rule score:
    input:
        CORPUS, EXP + "/training.json", EXP + "/weights.json", EXP + "/decode_test/num_jobs",
        answers=plan.answers,
    output: EXP + "/wer", EXP + "/results.json", EXP + "/decode_test/hyp.txt"
    params: search=lambda w: plan.system(w).decode.searches[0], feats=plan.feats_root, dir=EXP
    log: EXP + "/log/score.log"
    shell:
        "{NNHMM} score --log={log} --search={params.search}"
        " data/{wildcards.corpus} {params.feats} {input.answers} {params.dir}"


include: "rules/report.smk"
