"""The model that training starts from."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nnhmm.graph.hmm import Hmm
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.network import Sample, network_class
from nnhmm.train.examples import Examples

_SAMPLE_FRAMES = 200_000  # enough for feature statistics and codebooks


def first_model(spec: Mapping[str, Any], hmm: Hmm, train: Examples, seed: int) -> AcousticModel:
    """An untrained network, with the priors of the first labels."""
    rng = np.random.default_rng(seed)
    cls, settings = network_class(spec)
    network = cls(settings, hmm, train.features.frontend)
    examples = [train[index] for index in train.shuffled(rng, _SAMPLE_FRAMES)]
    pdfs = [hmm.frame_pdfs(example.labels) for example in examples]
    network.initialise(Sample([e.feats for e in examples], pdfs, int(train.lengths.sum())), rng)
    if not network.posterior:
        return AcousticModel(network, np.zeros(hmm.num_pdfs, np.float32))
    counts = np.zeros(hmm.num_pdfs)
    for labels in train.labels():
        counts += np.bincount(hmm.frame_pdfs(labels), minlength=hmm.num_pdfs)
    # Dividing by a tiny prior would turn the noise of a barely trained output into a high score.
    counts = np.maximum(counts, 0.05 * counts.mean())
    return AcousticModel(network, np.log(counts / counts.sum()).astype(np.float32))
