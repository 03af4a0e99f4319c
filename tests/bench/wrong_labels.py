"""MSGCNN's claims without figures: training time, and the loss to a tenth of wrong labels.

Run it in a work directory, on a corpus of isolated words. Training times are CPU times, without
the features and without the alignments that a system starts from.
"""

import argparse
import os
import shutil
import sys
import time
from dataclasses import replace
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np

import experiment
from nnhmm.io.atomic import write_lines
from nnhmm.io.datadir import read_data_dir
from nnhmm.system import load_system

WRONG_SHARE = 0.1


def mislabel(corpus):
    """Copy a prepared corpus, and give some training utterances another's words."""
    data, name = experiment.prepare(corpus), f"{corpus}-mislabelled"
    copy = shutil.copytree(data, data.with_name(name), dirs_exist_ok=True)
    utterances, rng = read_data_dir(data / "train"), np.random.default_rng(0)
    transcripts = {utt.words for utt in utterances}
    for i in rng.permutation(len(utterances))[: round(WRONG_SHARE * len(utterances))]:
        others = sorted(transcripts - {utterances[i].words})
        utterances[i] = replace(utterances[i], words=others[rng.integers(len(others))])
    for text in copy.glob("**/train/text"):
        write_lines(text, (" ".join([utt.id, *utt.words]) for utt in utterances))
    return name


def trial(name, corpus):
    """The seconds of training, and the percentage of the test set that is right."""
    system = load_system(name)
    experiment.features(corpus, system.features)
    if system.alignments:
        experiment.alignments(system.alignments, corpus)
    Path(f"exp/{name}_{corpus}/checkpoint.npz").unlink(missing_ok=True)
    start = time.process_time()
    experiment.train(name, corpus)
    seconds = time.process_time() - start
    results = experiment.decode(name, corpus)
    return seconds, 100 - results["test"][results["search"]]["wer"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--systems", nargs="+", default=["msgcnn", "tdnn"])
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()

    corpora = args.corpus, mislabel(args.corpus)
    print(f"{'system':16}{'seconds':>8}{'right':>8}{'mislabelled':>13}{'loss':>7}")
    for seed in range(args.seeds):
        for name in (f"{system}-seed{seed}" if seed else system for system in args.systems):
            (seconds, right), (_, noisy) = (trial(name, corpus) for corpus in corpora)
            print(
                f"{name:16}{seconds:8.1f}{right:8.2f}{noisy:13.2f}{right - noisy:7.2f}", flush=True
            )


if __name__ == "__main__":
    main()
