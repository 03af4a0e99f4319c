from dataclasses import replace

import numpy as np
import pytest

from nnhmm.decode.speakers import speaker_transform
from nnhmm.features.frontend import FrontEnd
from nnhmm.graph.labels import Labels
from nnhmm.io.fst import Fst
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.adaptation import Adapter, transformed
from nnhmm.models.gaussians import Gaussians, Settings
from small import small_hmm


@pytest.mark.parametrize("has_graph", [True, False], ids=["phone loop", "tied states"])
def test_a_distortion_is_undone_with_no_transcript(has_graph):
    rng, hmm = np.random.default_rng(0), small_hmm(4)
    pdfs = hmm.frame_pdfs(Labels.even(rng.integers(1, 5, 600), 7200))
    clean = (rng.normal(0, 3, (12, 4))[pdfs] + rng.standard_normal((7200, 4))).astype(np.float32)
    adapter = Adapter.fit([(clean, pdfs)], 12)
    hmm = hmm if has_graph else replace(hmm, fst=Fst.from_arcs([], [0.0]))
    network = Gaussians(Settings(), hmm, FrontEnd("given", given_dim=4, deltas=0))
    network.constants = {"mean": np.zeros(4, np.float32), "std": np.ones(4, np.float32)}
    network.params = {
        "weight": np.ones((1, 12)),
        "mean": adapter.means[None],
        "variance": 1 / adapter.precisions[None],
    }
    model = AcousticModel(network, np.zeros(12, np.float32), np.zeros(0), adapter)
    distorted = transformed(clean, (np.eye(4, 5) + rng.normal(0, 0.1, (4, 5))).astype(np.float32))
    restored = transformed(distorted, speaker_transform(model, np.split(distorted, 20)))
    assert np.std(restored - transformed(clean, adapter.average)) < 0.3 * np.std(distorted - clean)
