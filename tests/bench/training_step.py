"""A training step of the RBF and MLP systems beside its bare matrix products, on one core.

A step is the forward pass, the loss, the backward pass and Adam, on a batch of the system's first
stage. The sizes are the papers': 169 outputs. Times are CPU times, the best of several rounds.
"""

import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import time
from dataclasses import replace

import numpy as np

from nnhmm.features.raw import choose_frontend
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.network import Sample, network_class
from nnhmm.system import load_system
from nnhmm.train.optimiser import update
from small import small_criterion, small_example, small_hmm

SYSTEMS = ("rbf", "rbf-hidden", "rbf-context", "tied", "tied-log", "mlp", "msnn")
OUTPUTS = 169
ROUNDS = 40
LIMIT = 2.0


def training_step(system, rng):
    """A function that makes one step, and the shapes of the weights from input to output."""
    stage, (cls, settings) = next(iter(system.stages.values())), network_class(system.model)
    frontend = choose_frontend(system.features or "mfcc", 16000, [])
    network = cls(settings, small_hmm(OUTPUTS, min_states=1, max_states=1), frontend)
    example = small_example(range(1, OUTPUTS + 1), 4000, frontend.dim, rng)
    example = replace(example, feats=example.feats.astype(np.float32))
    network.initialise(Sample([example.feats], [network.hmm.frame_pdfs(example.labels)], 4000), rng)
    model = AcousticModel(network, np.zeros(OUTPUTS, np.float32), np.zeros(0))
    criterion, whole = small_criterion(stage.criterion, model, [example])
    rows, memory = rng.permutation(4000)[: stage.batch_frames], {}
    batch = whole._replace(inputs=whole.inputs[rows], targets=whole.targets[rows], examples=[])

    def step():
        update(network.params, criterion.learn(batch, rng, 1e-3)[1], memory, stage, 1e-3)

    names = sorted(name for name in network.params if name.endswith("weight"))
    return step, len(rows), [network.params[name].shape for name in names]


def bare_products(frames, shapes, rng):
    layers = [
        [rng.standard_normal(shape, np.float32) for shape in ((frames, i), (i, o), (frames, o))]
        for i, o in shapes
    ]

    def products():
        for x, weight, grad in layers:
            np.matmul(x, weight)
            np.matmul(x.T, grad)
        for _, weight, grad in layers[1:]:
            np.matmul(grad, weight.T)

    return products


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    rng, ratios = np.random.default_rng(0), []
    print(f"{'system':14}{'frames':>7}{'step, ms':>10}{'products, ms':>14}{'ratio':>7}")
    for name in SYSTEMS:
        step, frames, shapes = training_step(load_system(name), rng)
        products = bare_products(frames, shapes, rng)
        whole, bare = 1000 * np.min([(seconds(step), seconds(products)) for _ in range(ROUNDS)], 0)
        ratios.append(whole / bare)
        print(f"{name:14}{frames:7}{whole:10.2f}{bare:14.2f}{ratios[-1]:7.2f}")
    if max(ratios) > LIMIT:
        sys.exit(f"a step takes more than {LIMIT} times its products")


if __name__ == "__main__":
    main()
