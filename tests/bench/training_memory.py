"""Peak memory of training, on a corpus whose utterances repeat until it has a given size.

Run it in a work directory. The corpus needs time marks. PhonDat, the largest corpus of the three
Gaussian papers, has 7,700 training sentences.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import experiment
from nnhmm.features.store import FeatureSet
from nnhmm.io.atomic import write_lines
from nnhmm.io.kaldi.datadir import write_data_dir
from nnhmm.system import system_settings


def enlarge(source, target, size):
    """Write a features directory of `size` utterances; returns their frames."""
    features = FeatureSet(source)
    originals = enumerate(islice(cycle(features.utterances), size))
    copies = {replace(utt, id=f"{utt.id}-{n}"): features.num_frames[utt.id] for n, utt in originals}
    write_data_dir(target, list(copies))
    write_lines(target / "utt2num_frames", (f"{utt.id} {n}" for utt, n in copies.items()))
    for name in ("cmvn.ark", "frontend.json"):
        shutil.copy(source / name, target)
    return sum(copies.values())


def peak_megabytes(command):
    _, status, usage = os.wait4(subprocess.Popen(command, stderr=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return usage.ru_maxrss / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--system", default="rbf-context", help="each stage gets one epoch")
    parser.add_argument("--utterances", type=int, nargs="+", default=[7700])
    args = parser.parse_args()

    system = system_settings(args.system)
    system["stages"] = {name: stage | {"epochs": 1} for name, stage in system["stages"].items()}
    feats = experiment.features(args.corpus, system.get("features"))
    for size in args.utterances:
        with tempfile.TemporaryDirectory() as folder:
            train, model = Path(folder, "train"), Path(folder, "model")
            frames = enlarge(feats / "train", train, size)
            command = [sys.executable, "-m", "nnhmm", "train", f"--system={json.dumps(system)}"]
            peak = peak_megabytes(
                [*command, f"data/{args.corpus}/dict", train, feats / "dev", model]
            )
        print(f"{args.system}: {size} utterances, {frames:,} frames, {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
