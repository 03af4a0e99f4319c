import numpy as np

from nnhmm.models.network import Sample
from nnhmm.models.tape import Tape
from nnhmm.models.time_delay import Settings, TimeDelay
from small import small_example, small_hmm, small_model

SPEC = {"kind": "time-delay", "layers": 1, "width": 6, "stride": 2}


def committee():
    example = small_example([1, 2], 9, 4, np.random.default_rng(0))
    return small_model(SPEC | {"members": 3}, small_hmm(), [example]).network, example.feats


def test_a_committee_scores_as_the_mean_of_its_members():
    network, feats = committee()
    alone, outputs = TimeDelay(Settings(layers=1, stride=2), network.hmm, network.frontend), []
    alone.constants = {name: network.constants[name] for name in ("mean", "std")}
    for suffix in ("", "-1", "-2"):
        names = [
            (layer, part) for layer in ("input", "layer0", "output") for part in ("weight", "bias")
        ]
        alone.params = {f"{n}.{part}": network.params[f"{n}{suffix}.{part}"] for n, part in names}
        outputs.append(alone.outputs(feats))
    assert np.std(outputs, axis=0).min() > 0
    np.testing.assert_allclose(network.outputs(feats), np.mean(outputs, axis=0))


def test_a_batch_trains_one_member_and_all_get_their_turn():
    (network, feats), rng, trained = committee(), np.random.default_rng(0), set()
    for turn in range(3):
        tape = Tape(network.params, rng, turn)
        outputs = network.forward(network.inputs(feats), [len(feats)], tape)
        trained.add(frozenset(tape.backward(np.ones_like(outputs))))
    assert len(trained) == 3
    assert sorted(name for names in trained for name in names) == sorted(network.params)


def test_the_members_are_counted_from_the_parameters():
    network, _ = committee()
    assert network.members == 3


def test_only_a_small_set_gets_a_committee():
    (network, feats), members = committee(), []
    for frames in (10_000, 50_000, 200_000):
        network.initialise(Sample([feats], [], frames), np.random.default_rng(0))
        members.append(network.members)
    assert members == [3, 2, 1]
