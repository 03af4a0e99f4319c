from collections import Counter
from itertools import groupby, pairwise, product

import numpy as np
import pytest

import experiment
from nnhmm.errors import InputError
from nnhmm.examples.supervision import Supervision
from nnhmm.graph.chain import phone_chain
from nnhmm.graph.labels import Labels
from nnhmm.graph.topology import Topology, build_hmm
from nnhmm.models.acoustic import AcousticModel
from nnhmm.models.tape import Tape
from nnhmm.search.forward_backward import forward_backward
from nnhmm.settings import parse
from nnhmm.system import system_settings
from small import (
    assert_gradients_match_finite_differences,
    small_criterion,
    small_example,
    small_hmm,
    small_model,
)
from toy import write_toy

SMALL = {"kind": "hnn", "hidden": 2}
EVERYTHING = [
    {"transition": "softmax", "label": "plain"},
    {"match": False, "transition": "sigmoid", "label": "softmax"},
    {"transition": "plain", "loop": False},
]


def build(topology, spec=SMALL, *, num_phones=3, frames=9, dim=3, repeats=False):
    """A random model, and the utterances that its bigram was counted on."""
    rng = np.random.default_rng(0)
    examples = [small_example(p, frames, dim, rng) for p in ([1, 2, 3], [3, 1], [1, 3, 2])]
    phones, labels = ["<eps>", *map(str, range(num_phones))], [e.labels for e in examples]
    hmm = build_hmm(parse(Topology, topology, "topology"), phones, (), labels, repeats=repeats)
    model = small_model(spec, hmm, examples)
    model.log_priors[:] = 0
    return model, examples


def of_system(name, **options):
    settings = system_settings(name)
    return build(settings["topology"], settings["model"], **options)


def supervision(model, examples):
    return Supervision(model.hmm, "chain", (example.labels for example in examples))


@pytest.mark.parametrize(
    ("system", "count"),
    [
        ("hnn-match1", 4030),
        ("hnn-trans1", 4225),
        ("hnn-trans1-softmax", 4225),
        ("hnn-match3", 12055),
        ("hnn-trans3", 12290),
        ("hnn-trans3-softmax", 12290),
        ("hnn-mixed", 12200),
    ],
)
def test_parameter_counts_of_the_paper(system, count):
    assert of_system(system, num_phones=5, dim=26)[0].network.num_params == count


@pytest.mark.parametrize("hidden", [0, 2])
@pytest.mark.parametrize("labels", ["complete", "incomplete"])
def test_cml_gradients_of_every_kind_of_state(hidden, labels):
    model, examples = build({"states": EVERYTHING}, SMALL | {"hidden": hidden})
    spec = {"kind": "cml", "labels": labels, "free_graph": "chain"}
    assert_gradients_match_finite_differences(*small_criterion(spec, model, examples))


def test_gradients_of_the_start():
    states = [{"transition": "sigmoid"}, {"transition": "softmax", "label": "softmax"}]
    model, examples = build({"states": states})
    spec = {"kind": "match-start"}
    assert_gradients_match_finite_differences(*small_criterion(spec, model, examples))


def test_a_transition_network_starts_as_a_match_network_with_plain_transitions():
    model, examples = of_system("hnn-trans3")
    criterion, batch = small_criterion({"kind": "match-start"}, model, examples[:1])
    network = model.network
    matches = network.classify(batch.inputs, Tape(network.params)).reshape(-1, 3, 3)
    criterion.end_epoch(1, None, None)
    phone, state, column, _ = model.hmm.transitions.tuples.T
    scores = model.loglikes(examples[0].feats)
    np.testing.assert_allclose(scores[:, column], matches[:, state, phone - 1])


@pytest.mark.parametrize(("num_phones", "repeats"), [(5, False), (5, True), (39, True)])
@pytest.mark.parametrize("system", ["hnn-iohmm", "hnn-trans1-softmax", "hnn-trans1"])
def test_r_of_x_is_one_where_all_networks_are_normalised(system, num_phones, repeats):
    model, examples = of_system(system, num_phones=num_phones, repeats=repeats)
    free = supervision(model, examples).free
    for frames in (1, 2, 9):
        total = forward_backward(free, model.loglikes(examples[0].feats[:frames])).log_total
        assert (abs(total) < 1e-5) == (system != "hnn-trans1")


def test_sums_are_those_of_the_papers_equations():
    """One state a phone, with all three networks: add up every path with every labelling."""
    state = {"transition": "sigmoid", "label": "softmax"}
    model, examples = build({"states": [state], "labels": 3}, frames=4)
    hmm, params, feats = model.hmm, model.network.params, examples[0].feats[:3]
    bigram = phone_chain(hmm.phones, (example.labels for example in examples))

    def logits(name, phone, t):
        x, own = model.network.inputs(feats)[t], slice(phone - 1, None, 3)
        hidden = np.tanh(x @ params[f"{name}.hidden.weight"] + params[f"{name}.hidden.bias"])[own]
        return (hidden @ params[f"{name}.output.weight"] + params[f"{name}.output.bias"])[own]

    def frame(t, phone, label, successor):
        order = sorted([1, 2, 3], key=lambda other: (other != phone, -bigram[phone, other]))
        match = 1 / (1 + np.exp(-logits("0.match.sigmoid", phone, t)[0]))
        arcs = 1 / (1 + np.exp(-logits("0.transition.sigmoid", phone, t)))
        arcs *= hmm.arc_priors[0][:, phone - 1]
        labels = np.exp(logits("0.label.softmax", phone, t)) * [0.9, 0.05, 0.05]
        return match * arcs[order.index(successor)] * labels[order.index(label)] / labels.sum()

    wanted = Counter()
    for path, labels in product(product([1, 2, 3], repeat=4), product([1, 2, 3], repeat=3)):
        steps = [frame(t, p, labels[t], q) for t, (p, q) in enumerate(pairwise(path))]
        wanted[tuple(label for label, _ in groupby(labels))] += bigram[0, path[0]] * np.prod(steps)
    graphs, scores = supervision(model, examples), model.loglikes(feats)
    trellises = [graphs.free, *(graphs.clamped(((labels,),)) for labels in wanted)]
    found = [forward_backward(trellis, scores).log_total for trellis in trellises]
    np.testing.assert_allclose(found, np.log([wanted.total(), *wanted.values()]), atol=1e-5)


def test_columns_grow_with_the_phones_and_not_with_their_pairs():
    hmm = of_system("hnn-mixed", num_phones=39, repeats=True)[0].hmm
    assert hmm.num_pdfs == 39 * (2 + 2 + 5)
    assert hmm.frame_pdfs(Labels.even([39], 3)).max() < hmm.num_pdfs


@pytest.mark.parametrize("system", ["hnn-trans1", "hnn-mixed", "hnn-iohmm"])
def test_an_alignment_reads_back_as_its_phones(system):
    model, _ = of_system(system, repeats=True)
    example = small_example([1, 2, 2, 3], 30, 3, np.random.default_rng(1))
    tids = Supervision(model.hmm).alignment(example, model.loglikes(example.feats))
    model.hmm.transitions.check_path(tids)
    assert Labels.from_alignment(tids, model.hmm.transitions).phones.tolist() == [1, 2, 2, 3]


def test_a_stored_model_scores_as_before(tmp_path):
    model, examples = build({"states": EVERYTHING})
    model.write(tmp_path)
    feats = examples[0].feats
    np.testing.assert_equal(AcousticModel.read(tmp_path).loglikes(feats), model.loglikes(feats))


def test_a_topology_without_states_is_refused():
    example = small_example([1, 2], 8, 3, np.random.default_rng(0))
    with pytest.raises(InputError, match="lists its `states`"):
        small_model(SMALL, small_hmm(), [example])


def test_the_mixed_model_learns_connected_words(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_toy(tmp_path, grammar="loop", sizes=(20, 5, 5))
    results = experiment.experiment("hnn-mixed", "toy", sets=("dev",))["dev"]
    assert results["forward"]["wer"] == results["viterbi"]["wer"] == 0
