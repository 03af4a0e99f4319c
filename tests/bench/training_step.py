"""A training step of the papers' frame classifiers beside its bare matrix products, on one core.

A step is the forward pass, the loss, the backward pass and the optimiser, on a batch of the first
stage, with the papers' 169 outputs. Times are CPU times, the best of several rounds.
"""

import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import time
from dataclasses import replace
from functools import partial

import numpy as np

from nnhmm.features.raw import choose_frontend
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.network import Sample, network_class
from nnhmm.models.tape import Tape
from nnhmm.system import load_system
from nnhmm.train.optimiser import update
from small import small_criterion, small_example, small_hmm

PAPERS = ("rbf", "rbf-hidden", "rbf-context", "tied", "tied-log", "mlp", "msnn")
ROUNDS = 40
LIMIT = 2.0


def training_step(system, rng):
    """A function that makes one step, its rows, and the shapes of the network's weights."""
    hmm, stage = small_hmm(169, min_states=1, max_states=1), next(iter(system.stages.values()))
    frontend = choose_frontend(system.features or "mfcc", 16000, [])
    example = small_example(range(1, 170), 4000, frontend.dim, rng)
    example = replace(example, feats=example.feats.astype(np.float32))
    cls, settings = network_class(system.model)
    network = cls(settings, hmm, frontend)
    network.initialise(Sample([example.feats], [hmm.frame_pdfs(example.labels)], 230_000), rng)
    model = AcousticModel(network, np.zeros(hmm.num_pdfs, np.float32), np.zeros(0))
    (criterion, batch), memory = small_criterion(stage.criterion, model, [example]), {}
    if network.framewise:
        rows = rng.permutation(len(batch.inputs))[: stage.batch_frames]
        batch = batch._replace(inputs=batch.inputs[rows], targets=batch.targets[rows], examples=[])

    def step():
        tape = Tape(network.params, rng)
        criterion.learn(batch, tape, 1e-3)
        update([tape], [len(batch.inputs)], memory, stage, 1e-3)

    names = sorted(name for name in network.params if name.endswith("weight"))
    shapes = [network.params[name].shape for name in names]  # from input to output
    return step, len(batch.inputs), shapes


def network_products(rows, shapes, rng):
    """Pairs of factors."""
    pairs = []
    for layer, (i, o) in enumerate(shapes):
        x, weight, grad = (
            rng.standard_normal(s, np.float32) for s in ((rows, i), (i, o), (rows, o))
        )
        pairs += [(x, weight), (x.T, grad), *[(grad, weight.T)] * (layer > 0)]
    return pairs


def multiply(pairs):
    for a, b in pairs:
        np.matmul(a, b)


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    rng, ratios = np.random.default_rng(0), []
    print(f"{'system':14}{'frames':>7}{'step, ms':>10}{'products':>10}{'ratio':>7}")
    for name in PAPERS:
        step, frames, shapes = training_step(load_system(name), rng)
        works = step, partial(multiply, network_products(frames, shapes, rng))
        whole, bare = 1000 * np.min([[*map(seconds, works)] for _ in range(ROUNDS)], 0)
        ratios.append(whole / bare)
        print(f"{name:14}{frames:7}{whole:10.2f}{bare:10.2f}{ratios[-1]:7.2f}")
    if max(ratios) > LIMIT:
        sys.exit(f"a step takes more than {LIMIT} times its products")


if __name__ == "__main__":
    main()
