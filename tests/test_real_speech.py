"""Every kind of network of the papers learns from real speech: 24 sentences, five broad classes."""

from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import experiment
from matrix import configure
from nnhmm.examples.sets import Examples
from nnhmm.examples.supervision import Supervision
from nnhmm.io.text.lexicon import read_dict_dir
from nnhmm.models.acoustic import AcousticModel
from nnhmm.search.forward_backward import forward_backward
from nnhmm.system import system_settings

SYSTEMS = """
    hnn-paper hnn-mixed hnn-trans1-upto-frames hnn-trans1-softmax-upto-frames
    hnn-trans3-softmax-upto-frames hnn-iohmm-upto-frames brnn-fb schmm rbf-paper tied tied-log
    mlp-k0 msgcnn-paper
""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def work(tmp_path_factory, shared):
    with chdir(folder := tmp_path_factory.mktemp("speech")):
        settings = {"root": shared / "corpora/timit-sample", "train_sentences": 24}
        configure("corpora", "few", {"kind": "timit", "phones": "broad", **settings})
    return folder


@pytest.mark.parametrize("system", SYSTEMS)
def test_no_system_ignores_its_input(system, work, monkeypatch):
    """New speakers' frames are classified far better than when the speech runs backwards."""
    monkeypatch.chdir(work)
    settings = system_settings(system) | {"alignments": None, "features": "mfcc"}
    for stage in settings["stages"].values():
        stage.update(epochs=min(stage["epochs"], 3), stage_frames=0, batch_frames=128)
    model = AcousticModel.read(experiment.train(system, "few", settings))
    test = Examples(Path("data/few/feats/mfcc/test"), read_dict_dir(Path("data/few/dict")))
    examples, free = [test[n] for n in range(0, len(test), 4)], Supervision(model.hmm).free

    def right(step):
        hits = []
        for example in examples:
            shares = forward_backward(free, model.loglikes(example.feats[::step])).occupancies
            phones = (shares @ model.hmm.columns.T).argmax(axis=1)
            hits.extend(phones == example.labels.frame_phones)
        return np.mean(hits)

    assert right(1) > right(-1) + 0.15
