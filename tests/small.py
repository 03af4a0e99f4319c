"""Small HMMs, models and utterances made from random numbers, and a check of gradients."""

import numpy as np

from nnhmm.examples.sets import Example
from nnhmm.features.frontend import FrontEnd
from nnhmm.graph.labels import Labels
from nnhmm.graph.topology import Topology, build_hmm
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.network import Sample, network_class
from nnhmm.models.tape import Tape
from nnhmm.train.batches import Batch
from nnhmm.train.stage import Stage


def small_hmm(num_phones=3, frames=4, **topology):
    """Phones a, b, c... that each last `frames` frames."""
    phones = ["<eps>", *(chr(ord("a") + n) for n in range(num_phones))]
    labels = Labels.even(range(1, num_phones + 1), frames * num_phones)
    return build_hmm(Topology(**topology), phones, (), [labels])


def small_example(phones, num_frames, dim, rng):
    feats, labels = rng.standard_normal((num_frames, dim)), Labels.even(phones, num_frames)
    return Example("utt", feats, ((tuple(phones),),), labels, None, "speaker", marked=False)


def small_model(spec, hmm, examples, frontend=None):
    """In double precision, with every parameter moved off its special starting value."""
    rng = np.random.default_rng(0)
    cls, settings = network_class(spec)
    frontend = frontend or FrontEnd("given", given_dim=examples[0].feats.shape[1], deltas=0)
    network = cls(settings, hmm, frontend)
    pdfs = [hmm.frame_pdfs(example.labels) for example in examples]
    network.initialise(Sample([example.feats for example in examples], pdfs, 100), rng)
    network.params = {k: v + rng.normal(0, 0.1, v.shape) for k, v in network.params.items()}
    log_priors = np.log(rng.dirichlet(np.full(hmm.num_pdfs, 5)))
    return AcousticModel(network, log_priors, np.zeros((2, frontend.dim + 1)))


def small_criterion(spec, model, examples):
    """A criterion, and the examples as one of its batches."""
    cls, settings = Stage(spec).criterion_class()
    criterion = cls(settings, model, [example.labels for example in examples])
    return criterion, Batch.of(examples, model.network, criterion.targets)


def learn(criterion, batch, seed=1):
    """The loss, and the tape with the gradients. The same seed drops the same units."""
    tape = Tape(criterion.model.network.params, np.random.default_rng(seed))
    return criterion.learn(batch, tape, 0.0), tape


def assert_gradients_match_finite_differences(criterion, batch, step=1e-6):
    """Along a random direction in each parameter array, with the same dropout each time."""
    params = criterion.model.network.params
    grads = learn(criterion, batch)[1].grads
    assert grads.keys() == params.keys()
    for name, value in dict(params).items():
        direction, losses = np.random.default_rng(2).standard_normal(value.shape), []
        for sign in (1, -1):
            params[name] = value + sign * step * direction
            losses.append(learn(criterion, batch)[0].total / len(batch.inputs))
        params[name] = value
        slope = (losses[0] - losses[1]) / (2 * step)
        assert abs(slope) > 1e-6, name
        np.testing.assert_allclose(np.vdot(grads[name], direction), slope, rtol=1e-4, err_msg=name)
