"""Training time of the recurrent network through the HMM, beside plain training, on one core.

A step is the forward pass, the occupancies, the backward pass and Adam, on one sentence of three
seconds with the paper's 61 phones and 30 inputs. The inputs are random, and the time hardly depends
on them. Times are CPU times, the median of rounds in which the systems take turns.
"""

import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import time
from dataclasses import replace

import numpy as np

from nnhmm.system import load_system, system_settings
from nnhmm.train.optimiser import update
from small import learn, small_criterion, small_example, small_hmm, small_model

VARIANTS = ("", "-fb", "-viterbi", "-forward", "-backward", "-lin", "-log")
PHONES, INPUTS, FRAMES = 61, 30, 300
ROUNDS = 100
LIMIT = 3.0


def training_step(name):
    system, rng = load_system(name), np.random.default_rng(0)
    example = small_example(rng.integers(1, PHONES + 1, 40), FRAMES, INPUTS, rng)
    examples = [replace(example, feats=example.feats.astype(np.float32))]
    hmm = small_hmm(PHONES, frames=8, **system_settings(name)["topology"])
    model, (stage,), memory = small_model(system.model, hmm, examples), system.stages.values(), {}
    model.log_priors = model.log_priors.astype(np.float32)
    params = {key: array.astype(np.float32) for key, array in model.network.params.items()}
    model.network.params = params
    criterion, batch = small_criterion(stage.criterion, model, examples)
    return lambda: update([learn(criterion, batch)[1]], [FRAMES], memory, stage, 1e-3)


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    steps = {f"brnn{variant}": training_step(f"brnn{variant}") for variant in VARIANTS}
    rounds = [[seconds(step) for step in steps.values()] for _ in range(ROUNDS)]
    spent = dict(zip(steps, np.median(rounds, axis=0), strict=True))
    for name, step in spent.items():
        print(f"{name:14}{1000 * step:7.2f} ms{step / spent['brnn']:6.2f} x plain training")
    if spent["brnn-fb"] > LIMIT * spent["brnn"]:
        sys.exit(f"the full forward-backward pass takes more than {LIMIT} times as long")


if __name__ == "__main__":
    main()
