"""A training step beside its bare matrix products, on one core.

A step is the forward pass, the loss, the backward pass and the optimiser, on a batch of one stage.
The sizes are the papers' 169 outputs, and for `hnn-deep` those of AN4. The products are those of
the network, and of Muon where a stage uses it. Times are CPU times, the best of several rounds.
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
from nnhmm.system import load_system
from nnhmm.train.optimiser import update
from small import small_criterion, small_example, small_hmm

PAPERS = ("rbf", "rbf-hidden", "rbf-context", "tied", "tied-log", "mlp", "msnn")
AN4_PHONES, AN4_FRAMES, AN4_UTTERANCE = 64, 230_000, 270  # with word positions; frames; frames
ROUNDS = 40
LIMIT = 2.0


def training_step(system, stage, hmm, examples, rng):
    """A function that makes one step on a batch of these examples, and the network's products."""
    cls, settings = network_class(system.model)
    network = cls(settings, hmm, frontend_of(system))
    pdfs = [hmm.frame_pdfs(example.labels) for example in examples]
    network.initialise(Sample([example.feats for example in examples], pdfs, AN4_FRAMES), rng)
    model = AcousticModel(network, np.zeros(hmm.num_pdfs, np.float32), np.zeros(0))
    (criterion, batch), memory = small_criterion(stage.criterion, model, examples), {}
    if network.framewise:
        rows = rng.permutation(len(batch.inputs))[: stage.batch_frames]
        batch = batch._replace(inputs=batch.inputs[rows], targets=batch.targets[rows], examples=[])

    def step():
        update(network.params, criterion.learn(batch, rng, 1e-3)[1], memory, stage, 1e-3)

    names = sorted(name for name in network.params if name.endswith("weight"))
    shapes = [network.params[name].shape for name in names]  # from input to output
    return step, len(batch.inputs), shapes


def frontend_of(system):
    return choose_frontend(system.features or "mfcc", 16000, [])


def utterance(system, phones, frames, rng):
    example = small_example(phones, frames, frontend_of(system).dim, rng)
    return replace(example, feats=example.feats.astype(np.float32))


def cases(rng):
    """The name, system, stage, HMMs and examples of each row."""
    for name in PAPERS:
        system, hmm = load_system(name), small_hmm(169, min_states=1, max_states=1)
        examples = [utterance(system, range(1, 170), 4000, rng)]
        yield name, system, next(iter(system.stages.values())), hmm, examples
    system = load_system("hnn-deep")
    for name, stage in system.stages.items():
        sized = stage.sized(AN4_FRAMES)
        sentences = rng.integers(AN4_PHONES, size=(-(-sized.batch_frames // AN4_UTTERANCE), 18))
        examples = [utterance(system, (1 + s).tolist(), AN4_UTTERANCE, rng) for s in sentences]
        yield f"hnn-deep {name}", system, sized, small_hmm(AN4_PHONES), examples


def network_products(rows, shapes, rng):
    """Pairs of factors."""
    pairs = []
    for layer, (i, o) in enumerate(shapes):
        x, weight, grad = (
            rng.standard_normal(s, np.float32) for s in ((rows, i), (i, o), (rows, o))
        )
        pairs += [(x, weight), (x.T, grad), *[(grad, weight.T)] * (layer > 0)]
    return pairs


def muon_products(shapes, rng):
    pairs = []
    for shape in shapes[:-1]:
        tall = rng.standard_normal((max(shape), min(shape)), np.float32)
        a, b = rng.standard_normal((2, min(shape), min(shape)), np.float32)
        pairs += [(tall.T, tall), (tall, a), *[(a, a.T)] * 7, *[(a, b)] * 6]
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
    print(f"{'system':20}{'frames':>7}{'step, ms':>10}{'network':>9}{'Muon':>7}{'ratio':>7}")
    for name, system, stage, hmm, examples in cases(rng):
        step, frames, shapes = training_step(system, stage, hmm, examples, rng)
        network = network_products(frames // system.model.get("stride", 1), shapes, rng)
        muon = muon_products(shapes, rng) if stage.optimiser == "muon" else []
        works = step, partial(multiply, network), partial(multiply, muon)
        whole, *bare = 1000 * np.min([[*map(seconds, works)] for _ in range(ROUNDS)], 0)
        ratios.append(whole / sum(bare))
        print(f"{name:20}{frames:7}{whole:10.2f}{bare[0]:9.2f}{bare[1]:7.2f}{ratios[-1]:7.2f}")
    if max(ratios) > LIMIT:
        sys.exit(f"a step takes more than {LIMIT} times its products")


if __name__ == "__main__":
    main()
