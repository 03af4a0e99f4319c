"""The model that training starts from."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nnhmm.arrays import Floats
from nnhmm.examples.sets import Examples
from nnhmm.graph.hmm import Hmm
from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.codecs import DOUBLE_MATRIX
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.adaptation import Adapter
from nnhmm.models.network import Sample, network_class
from nnhmm.train.views import Views, by_speaker, labelled_frames

_SAMPLE_FRAMES = 200_000  # enough for feature statistics and codebooks


def first_model(spec: Mapping[str, Any], hmm: Hmm, train: Examples, seed: int) -> AcousticModel:
    """An untrained network, with the priors of the first labels."""
    rng = np.random.default_rng(seed)
    cls, settings = network_class(spec)
    divided = cls.posterior and settings.priors
    model = AcousticModel(
        cls(settings, hmm, train.features.frontend),
        _log_priors(train, hmm) if divided else np.zeros(hmm.num_pdfs, np.float32),
        np.sum(
            [s for _, s in read_table(train.features.directory / "cmvn.ark", DOUBLE_MATRIX)], axis=0
        ),
        _adapter(train, hmm, rng) if settings.adapt else None,
    )
    examples = [draw.example() for draw in Views(train, model).plain(rng, _SAMPLE_FRAMES)]
    pdfs = [hmm.frame_pdfs(example.labels) for example in examples]
    model.network.initialise(
        Sample([e.feats for e in examples], pdfs, int(train.lengths.sum())), rng
    )
    return model


def _log_priors(train: Examples, hmm: Hmm) -> Floats:
    counts = np.zeros(hmm.num_pdfs)
    for labels in train.labels():
        counts += np.bincount(hmm.frame_pdfs(labels), minlength=hmm.num_pdfs)
    # Dividing by a tiny prior would turn the noise of a barely trained output into a high score.
    counts = np.maximum(counts, 0.05 * counts.mean())
    return np.log(counts / counts.sum()).astype(np.float32)


def _adapter(train: Examples, hmm: Hmm, rng: np.random.Generator) -> Adapter:
    """Fitted to as many random speakers as fill the sample. An encoder's values are too many."""
    dim = train.features.frontend.spectral_dim
    members, speakers, frames = list(by_speaker(train).values()), [], 0
    for speaker in rng.permutation(len(members))[:200]:
        if frames < _SAMPLE_FRAMES:
            feats, pdfs = zip(*labelled_frames(train, members[speaker], hmm), strict=True)
            speakers.append((np.concatenate(feats)[:, :dim], np.concatenate(pdfs)))
            frames += sum(map(len, feats))
    return Adapter.fit(speakers, hmm.num_pdfs)
