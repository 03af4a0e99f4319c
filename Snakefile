"""The pipeline, from a corpus to exp/<system>_<corpus>/wer. Each rule runs one script.

`plan` knows what follows from the corpus and the system: which files, which settings, how many
jobs. A job is redone when its params change, or what an input or one of the user's files holds.
"""

from nnhmm.workflow import reports
from nnhmm.workflow.plan import NNHMM, PYTHON
from nnhmm.workflow.session import plan_for

plan = plan_for(workflow, config, prepared=lambda corpus: checkpoints.prepare.get(corpus=corpus))

CORPUS = "data/{corpus}/corpus.json"
FEATS = "data/{corpus}/feats/{frontend}/{set}"
EXP = "exp/{system}_{corpus}"
ROUNDS = EXP + "/rounds"
ALI = EXP + "/ali_{set}"
DECODE = EXP + "/decode_{set}"
MODEL = [f"{EXP}/{name}" for name in ("final.npz", "final.mdl", "H.fst", "phones.txt")]
FIRST_MODEL = [path.replace(EXP, ROUNDS) for path in MODEL]
GRAPH = [f"{EXP}/graph/{name}" for name in ("HCLG.fst", "words.txt")]
SCORES = DECODE + "/loglikes.{job}.ark"
LATTICES = DECODE + "/lat.{job}.gz"
WEIGHTS = EXP + "/weights.json"


wildcard_constraints:
    system=r"[A-Za-z0-9][A-Za-z0-9.-]*",
    corpus=r"\w[\w.-]*",
    frontend=r"\w[\w.-]*",
    set="train|dev|test",
    job=r"\d+",
    round=r"[1-9]\d*",


rule main:
    input: "exp/hnn_phonebook/wer"


# Data and features, which all systems share


checkpoint prepare:
    """A corpus as it is distributed -> data directories of short utterances, and a dictionary."""
    input: plan.corpus_sources
    output: CORPUS
    params: settings=plan.corpus_settings
    resources: script=plan.corpus_script  # among the params, a reinstall would count as a change
    log: "data/{corpus}/log/prepare.log"
    shell:
        "{PYTHON} {resources.script:q} --log={log} --settings={params.settings:q}"
        " data/{wildcards.corpus}"


rule fetch_encoder:
    """A pretrained front end -> a copy of its encoder, and its settings pinned to that."""
    localrule: True  # a cluster's nodes may have no network
    priority: 1  # if it fails, then before any other work
    input: plan.after_preparation
    output: "data/{corpus}/feats/{frontend}/pinned.json"
    params: settings=plan.frontend_settings, isolated=plan.isolated
    log: "data/{corpus}/feats/{frontend}/log/fetch_encoder.log"
    shell:
        "{NNHMM} fetch-encoder --log={log} --features={params.settings:q}"
        " --isolated={params.isolated} {output}"


rule make_feats:
    """Audio -> raw features."""
    input: plan.audio, plan.pinned_frontend
    output: FEATS + "/raw.{job}.ark"
    params: options=plan.frontend_options, jobs=plan.jobs
    threads: plan.feature_threads
    log: FEATS + "/log/make_feats.{job}.log"
    shell:
        "{NNHMM} make-feats --log={log} --job={wildcards.job} --jobs={params.jobs}"
        " --num-threads={threads} {params.options:q} data/{wildcards.corpus}/{wildcards.set}"
        " ark:{output}"


rule compute_cmvn:
    """Raw features -> a data directory with each speaker's mean and variance."""
    input: plan.data(), plan.pinned_frontend, raw=plan.each_job(FEATS + "/raw.{job}.ark")
    output: FEATS + "/feats.scp", FEATS + "/cmvn.ark", FEATS + "/frontend.json"
    params: options=plan.frontend_options, dir=FEATS
    log: FEATS + "/log/compute_cmvn.log"
    shell:
        "{NNHMM} compute-cmvn --log={log} {params.options:q}"
        " data/{wildcards.corpus}/{wildcards.set} {input.raw} {params.dir}"


# Training


rule train:
    """Features and first alignments -> a model.

    checkpoint.npz is no output, so that Snakemake leaves it when the job fails.
    """
    input: plan.training_files, rounds=plan.last_round
    output: MODEL, EXP + "/training.json"
    params: training=plan.training_arguments, dir=EXP
    threads: plan.training_threads
    log: EXP + "/log/train.log"
    shell:
        "{NNHMM} train --log={log} --num-threads={threads} --last-round={input.rounds}"
        " {params.training:q} {params.dir}"


rule align:
    """A model -> the alignments, or the posteriors, that other systems start from."""
    input: MODEL, plan.dictionary, plan.data(), plan.feats()
    output: ALI + "/{form,ali|post}.{job}.gz"
    params: feats=plan.feats_root, jobs=plan.jobs, dir=EXP, soft=lambda w: w.form == "post"
    threads: plan.threads
    log: EXP + "/log/{form}_{set}.{job}.log"
    shell:
        "{NNHMM} align --log={log} --job={wildcards.job} --jobs={params.jobs}"
        " --num-threads={threads} --posteriors={params.soft} {params.dir}"
        " data/{wildcards.corpus}/dict {params.feats}/{wildcards.set} ark:{output}"


rule describe_alignments:
    """Completes an alignment directory, as Kaldi's scripts expect it."""
    localrule: True
    input: plan.each_job(ALI + "/ali.{job}.gz"), model=[EXP + "/final.mdl", EXP + "/phones.txt"]
    output: ALI + "/final.mdl", ALI + "/phones.txt", jobs=ALI + "/num_jobs"
    params: jobs=plan.jobs, surplus=plan.surplus_files, dir=ALI
    shell:
        "rm -f {params.surplus:q}; cp {input.model} {params.dir}"
        "; for name in tree frame_subsampling_factor; do rm -f {params.dir}/$name"
        "; [ ! -e {params.dir}/../$name ] || cp {params.dir}/../$name {params.dir}; done"
        "; echo {params.jobs} > {output.jobs}"


# With --config train_jobs=N, these rounds do the work of `train`: an epoch each, in N jobs


rule start_rounds:
    """The untrained model."""
    input: plan.training_files
    output: temp(ROUNDS + "/0.npz"), FIRST_MODEL
    params: training=plan.training_arguments
    log: EXP + "/log/train.0.log"
    shell: "{NNHMM} start-rounds --log={log} {params.training:q} {output[0]}"


rule train_share:
    """The last round's model -> what one job makes of it on its share of the epoch."""
    input: plan.training_files, FIRST_MODEL, before=plan.previous_round
    output: temp(ROUNDS + "/{round}.{job}.npz")
    params: training=plan.training_arguments
    threads: plan.training_threads
    log: EXP + "/log/train.{round}.{job}.log"
    shell:
        "{NNHMM} train-share --log={log} --job={wildcards.job} --num-threads={threads}"
        " {params.training:q} {input.before} {output}"


rule average_shares:
    """The jobs' models -> their mean, judged on dev."""
    input: plan.training_files, FIRST_MODEL, before=plan.previous_round, shares=plan.shares
    output: temp(ROUNDS + "/{round}.npz")
    params: training=plan.training_arguments
    log: EXP + "/log/train.{round}.log"
    shell:
        "{NNHMM} average-shares --log={log} {params.training:q}"
        " {input.before} {input.shares} {output}"


# Decoding


rule make_graph:
    """HMMs, lexicon and grammar -> the decoding graph."""
    input: CORPUS, MODEL, plan.dictionary, plan.grammar
    output: GRAPH
    params: dir=EXP
    log: EXP + "/log/make_graph.log"
    shell: "{NNHMM} make-graph --log={log} {params.dir} data/{wildcards.corpus} {params.dir}/graph"


rule compute_scores:
    """Features -> a log score for each frame and pdf."""
    input: MODEL, plan.feats()
    output: SCORES
    params: feats=plan.feats_root, jobs=plan.jobs, dir=EXP
    threads: plan.threads
    log: EXP + "/log/compute_scores_{set}.{job}.log"
    shell:
        "{NNHMM} compute-scores --log={log} --job={wildcards.job} --jobs={params.jobs}"
        " --num-threads={threads} --set={wildcards.set} {params.dir}"
        " {params.feats}/{wildcards.set} ark:{output}"


rule decode:
    """Scores -> lattices, with the costs of the whole grammar if the graph has only part of it."""
    input: plan.grammar, model=EXP + "/final.mdl", graph=GRAPH[0], scores=SCORES
    output: LATTICES
    params: options=plan.beam_options
    threads: plan.threads
    log: EXP + "/log/decode_{set}.{job}.log"
    shell:
        "{NNHMM} decode --log={log} --num-threads={threads} --allow-partial=true {params.options}"
        " --rescore=exp/{wildcards.system}_{wildcards.corpus}/graph"
        " {input.model} {input.graph} ark:{input.scores} ark:{output}"


rule describe_lattices:
    """Completes a decoding directory, as Kaldi's scripts expect it."""
    localrule: True
    input: plan.each_job(LATTICES)
    output: DECODE + "/num_jobs"
    params: jobs=plan.jobs, surplus=plan.surplus_files
    shell: "rm -f {params.surplus:q}; echo {params.jobs} > {output}"


rule tune:
    """The lattices and scores of dev -> the weights of each search, such as the acoustic scale."""
    input:
        CORPUS, MODEL, GRAPH, plan.data("dev"), plan.each_job(SCORES, "dev"),
        lattices=plan.each_job(LATTICES, "dev"),
    output: WEIGHTS
    params: scale=lambda w: plan.decoding(w).acoustic_scale, settings=plan.system_settings, dir=EXP
    log: EXP + "/log/tune.log"
    shell:
        "{NNHMM} tune --log={log} --acoustic-scale={params.scale} --system={params.settings:q}"
        " data/{wildcards.corpus} {params.dir}/graph {input.lattices} {output}"


rule recognise:
    """Scores and lattices -> the answer of each of the system's searches."""
    input: CORPUS, MODEL, GRAPH, WEIGHTS, plan.data(), scores=SCORES, lattices=LATTICES
    output: DECODE + "/answers.{job}.txt"
    params: settings=plan.system_settings, dir=EXP
    log: EXP + "/log/recognise_{set}.{job}.log"
    shell:
        "{NNHMM} recognise --log={log} --system={params.settings:q} {params.dir} {params.dir}/graph"
        " data/{wildcards.corpus}/{wildcards.set} ark:{input.scores} ark:{input.lattices} {output}"


rule score:
    """Answers -> error rates."""
    localrule: True
    input:
        CORPUS, EXP + "/training.json", WEIGHTS, EXP + "/decode_test/num_jobs",
        plan.data("train"), plan.data("dev"), plan.data("test"),
        answers=plan.answers,
    output: EXP + "/wer", EXP + "/results.json", EXP + "/decode_test/hyp.txt"
    params: settings=plan.system_settings, feats=plan.feats_root, dir=EXP
    log: EXP + "/log/score.log"
    shell:
        "{NNHMM} score --log={log} --system={params.settings:q} data/{wildcards.corpus}"
        " {params.feats} {input.answers} {params.dir}"


# What people read and take away


rule make_table:
    """A paper's figures beside ours."""
    localrule: True
    input: reports.table_sources
    output: r"exp/tables/{paper,(?!all\.md)[\w.-]+}.md"
    params: settings=reports.table_settings
    log: "exp/tables/log/{paper}.log"
    shell: "{NNHMM} make-table --log={log} {params.settings:q} {output}"


rule join_tables:
    """The tables of all papers."""
    localrule: True
    input: reports.all_tables
    output: "exp/tables/all.md"
    shell: """awk 'FNR == 1 && NR > 1 {{ print "" }} 1' {input} > {output}"""


rule check_transcripts:
    """The training utterances, those first whose transcripts fit worst."""
    input: MODEL, plan.dictionary, plan.data("train"), plan.feats("train")
    output: EXP + "/fit.tsv"
    params: feats=plan.feats_root, dir=EXP
    threads: plan.corpus_threads
    log: EXP + "/log/check_transcripts.log"
    shell:
        "{NNHMM} check-transcripts --log={log} --num-threads={threads} {params.dir}"
        " data/{wildcards.corpus}/dict {params.feats}/train {output}"


rule annotate_corpus:
    """A TextGrid for each recording."""
    input: CORPUS, MODEL, plan.dictionary, plan.data("train"), plan.data("dev"), plan.data("test")
    output: directory(EXP + "/textgrids")
    params: dir=EXP
    threads: plan.corpus_threads
    log: EXP + "/log/annotate_corpus.log"
    shell:
        "{NNHMM} annotate-corpus --log={log} --num-threads={threads} {params.dir}"
        " data/{wildcards.corpus} {output}"


rule make_report:
    """One experiment as a page."""
    input:
        EXP + "/results.json", MODEL, GRAPH, plan.feats("test"), plan.each_job(SCORES, "test"),
        EXP + "/fit.tsv",
    output: EXP + "/report.html"
    params: feats=plan.feats_root, dir=EXP
    log: EXP + "/log/make_report.log"
    shell:
        "{NNHMM} make-report --log={log} {params.dir} data/{wildcards.corpus}"
        " {params.feats}/test {output}"


rule compare:
    """All finished experiments on one page. They are no inputs, so a stale one is not redone."""
    localrule: True
    input: reports.other_targets(workflow)
    output: "exp/report.html"
    params: finished=reports.finished_experiments
    shell: "{NNHMM} compare exp {output}"


rule export:
    """What `nnhmm transcribe` needs, in one folder."""
    localrule: True
    input: EXP + "/results.json", MODEL, GRAPH, plan.dictionary  # which waits for `prepare`
    output: directory(EXP + "/recogniser")
    params: dir=EXP
    shell: "{NNHMM} export {params.dir} {output}"
