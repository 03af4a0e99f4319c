"""The steps of an experiment in this process, for those who cannot afford a Python start a job.

The files are those that the Snakefile makes with one job a set, in the current directory.
"""

import json
import runpy
import shutil
import sys
from pathlib import Path
from unittest.mock import patch

from nnhmm.corpus.info import read_info
from nnhmm.paths import ROOT
from nnhmm.settings import conf
from nnhmm.system import load_system, system_settings


def script(path, *args):
    """Run a script's `main`; an InputError is raised, not printed."""
    with patch.object(sys, "argv", [str(path), *map(str, args)]):
        runpy.run_path(str(ROOT / path))["main"]()


def step(name, *args):
    script(f"steps/{name}.py", *args)


def prepare(corpus):
    data = Path("data", corpus)
    if not (data / "corpus.json").exists():
        script(f"local/{conf.load('corpora', corpus)['kind']}.py", f"--settings={corpus}", data)
    return data


def features(corpus, frontend):
    data = prepare(corpus)
    info = read_info(data)
    root = data / "feats" / (frontend or info.features)
    for name in ("train", "dev", "test"):
        if not (root / name / "frontend.json").exists():
            options = [f"--features={root.name}", f"--sample-rate={info.sample_rate}", data / name]
            step("make_feats", *options, f"ark:{root / name}/raw.1.ark")
            step("compute_cmvn", *options, root / name / "raw.1.ark", root / name)
    return root


def alignments(name, corpus, form="ali"):
    exp = Path(f"exp/{name}_{corpus}")
    if not (exp / "final.npz").exists():
        train(name, corpus)
    feats = features(corpus, load_system(name).features)
    for part in ("train", "dev"):
        folder = exp / f"ali_{part}"
        if not (folder / f"{form}.1.gz").exists():
            inputs = exp, f"data/{corpus}/dict", feats / part
            step("align", f"--posteriors={form == 'post'}", *inputs, f"ark:{folder}/{form}.1.gz")
            (folder / "num_jobs").write_text("1\n")
            for file in ("final.mdl", "phones.txt", "tree", "frame_subsampling_factor"):
                if (exp / file).exists():
                    shutil.copy(exp / file, folder)
    return [f"--{part}-ali={exp}/ali_{part}" for part in ("train", "dev")]


def train(name, corpus, settings=None, more=()):
    """Train into exp/<name>_<corpus>; `settings` stand in for those of the system `name`."""
    inline = json.dumps(settings or system_settings(name))
    system, exp = load_system(inline), Path(f"exp/{name}_{corpus}")
    feats = features(corpus, system.features)
    options = alignments(system.alignments, corpus) if system.alignments else []
    if '"posteriors"' in inline:
        alignments(system.alignments, corpus, "post")
    options.append(f"--repeats={read_info(prepare(corpus)).repeats}")
    inputs = f"data/{corpus}/dict", feats / "train", feats / "dev"
    step("train", f"--system={inline}", *options, *more, *inputs, exp)
    return exp


def decode(name, corpus, settings=None, sets=("dev", "test")):
    """Decode and score a trained experiment, and return its results.json."""
    inline = json.dumps(settings or system_settings(name))
    system, exp, data = load_system(inline), Path(f"exp/{name}_{corpus}"), Path("data", corpus)
    feats, options = features(corpus, system.features), system.decode
    beams = [f"--{name}={value}" for name, value in options.beam_options.items()]
    step("make_graph", exp, data, exp / "graph")
    answers = []
    for part in (*sets, *["train"] * options.score_train):
        folder = exp / f"decode_{part}"
        tables = f"ark:{folder}/loglikes.1.ark", f"ark:{folder}/lat.1.gz"
        step("compute_scores", f"--set={part}", exp, feats / part, tables[0])
        search = *beams, "--allow-partial", f"--rescore={exp}/graph"
        step("decode", *search, exp / "final.mdl", exp / "graph/HCLG.fst", *tables)
        if part == "dev":
            files = data, exp / "graph", folder / "lat.1.gz", exp / "weights.json"
            step("tune", f"--acoustic-scale={options.acoustic_scale}", f"--system={inline}", *files)
        answers.append(folder / "answers.1.txt")
        step(
            "recognise", f"--system={inline}", exp, exp / "graph", data / part, *tables, answers[-1]
        )
    step("score", f"--system={inline}", data, feats, *answers, exp)
    return json.loads((exp / "results.json").read_text())


def experiment(name, corpus, settings=None, sets=("dev", "test")):
    train(name, corpus, settings)
    return decode(name, corpus, settings, sets)
