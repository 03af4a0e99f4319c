"""Error rates of systems on the free tasks, built by `nnhmm run` in the current directory.

usage: python tests/bench/accuracy.py SYSTEM... [--tasks TASK...] [--seeds N] [--set dev]

With no system it only writes the tasks' files into conf/corpora. The tasks libri1 and libri5 need
LIBRISPEECH, a folder with train-clean-5 and dev-clean.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import fmean

import yaml

from nnhmm.paths import ROOT

SPEECH = Path(os.environ.get("NNHMM_SHARED", ROOT.parent / "shared")).resolve() / "corpora"
SPLITS = SPEECH / "splits"
LIBRISPEECH = os.environ.get("LIBRISPEECH")
TASKS = {
    "an4": {"kind": "an4", "root": SPEECH / "an4"},
    "fsdd": {"kind": "fsdd", "root": SPEECH / "fsdd"},
    "words": {
        "kind": "table",
        "root": SPEECH / "words",
        "table": SPLITS / "words.tsv",
        "lexicon": SPLITS / "words.lexicon",
        "grammar": "isolated",
    },
    "gcin": {
        "kind": "syllables",
        "root": "/usr/share/gcin-voice/ogg",
        "split": SPLITS / "gcin.tsv",
    },
    "timit-sample": {
        "kind": "timit",
        "root": SPEECH / "timit-sample",
        "split": SPLITS / "timit-sample.tsv",
    },
}
for name in ("libri1", "libri5") if LIBRISPEECH else ():
    TASKS[name] = {
        "kind": "table",
        "root": Path(LIBRISPEECH).resolve(),
        "table": SPLITS / f"{name}.tsv",
        "lexicon": SPLITS / "libri.lexicon",
        "grammar": SPEECH / "lm/small.arpa.gz",
    }


def write_tasks(tasks, work=Path()):
    (work / "conf/corpora").mkdir(parents=True, exist_ok=True)
    for task in tasks:
        settings = {key: str(value) for key, value in TASKS[task].items()}
        (work / f"conf/corpora/{task}.yaml").write_text(yaml.safe_dump(settings))


def error_rate(system, task, part):
    experiment = Path(f"exp/{system}_{task}")
    subprocess.run([sys.executable, "-m", "nnhmm", "run", experiment / "wer"], check=True)
    results = json.loads((experiment / "results.json").read_text())
    return results[part][results["search"]]["wer"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*")
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=list(TASKS))
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--set", choices=["dev", "test"], default="test")
    args = parser.parse_args()

    write_tasks(args.tasks)
    for system in args.systems:
        names = [system, *(f"{system}-seed{seed}" for seed in range(1, args.seeds))]
        for task in args.tasks:
            rates = [error_rate(name, task, args.set) for name in names]
            print(f"{system:16}{task:14}{fmean(rates):6.2f}  {rates}", flush=True)


if __name__ == "__main__":
    main()
