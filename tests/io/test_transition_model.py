import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nnhmm.errors import InputError
from nnhmm.io.kaldi.transition_model import (
    HmmState,
    TransitionModel,
    read_transition_model,
    write_transition_model,
)

EXIT = HmmState(-1, -1, ())
TOPOLOGY = {
    1: (HmmState(0, 1, ((0, 0.5), (1, 0.5))), EXIT),
    3: (HmmState(0, 0, ((0, 0.75), (1, 0.25))), HmmState(1, 1, ((1, 0.5), (2, 0.5))), EXIT),
}
MODEL = TransitionModel.build(TOPOLOGY, [(1, 0, 0, 1), (3, 0, 2, 2), (3, 1, 3, 3)])
TEXT = """<TransitionModel> <Topology>
<TopologyEntry> <ForPhones> 1 </ForPhones>
<State> 0 <ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 0 0.5 <Transition> 1 0.5 </State>
<State> 1 </State> </TopologyEntry>
<TopologyEntry> <ForPhones> 3 </ForPhones>
<State> 0 <PdfClass> 0 <Transition> 0 0.75 <Transition> 1 0.25 </State>
<State> 1 <PdfClass> 1 <Transition> 1 0.5 <Transition> 2 0.5 </State>
<State> 2 </State> </TopologyEntry> </Topology>
<Tuples> 3  1 0 0 1  3 0 2 2  3 1 3 3 </Tuples>
<LogProbs> [ 0 -0.6931472 -0.6931472 -0.2876821 -1.386294 -0.6931472 -0.6931472 ]
</LogProbs> </TransitionModel> <DIMENSION> 39
"""


def assert_same(found, expected):
    assert found.topology == expected.topology
    assert_array_equal(found.tuples, expected.tuples, strict=True)
    assert_allclose(found.log_probs, expected.log_probs, rtol=1e-6)


def test_what_each_transition_id_stands_for():
    assert (MODEL.num_tids, MODEL.num_pdfs) == (6, 4)
    assert MODEL.phone.tolist() == [-1, 1, 1, 3, 3, 3, 3]
    assert MODEL.state.tolist() == [-1, 0, 0, 0, 0, 1, 1]
    assert MODEL.next_state.tolist() == [-1, 0, 1, 0, 1, 1, 2]
    assert MODEL.pdf.tolist() == [-1, 1, 0, 2, 2, 3, 3]
    assert np.flatnonzero(MODEL.is_self_loop).tolist() == [1, 3, 5]
    assert np.flatnonzero(MODEL.is_exit).tolist() == [2, 6]


@pytest.mark.parametrize(
    ("ali", "segments"),
    [
        ([1, 2, 3, 4, 5, 6, 4, 5, 6], [(1, 0, 2), (3, 2, 6), (3, 6, 9)]),
        ([2, 1, 4, 3, 6, 5, 4, 6, 5], [(1, 0, 2), (3, 2, 6), (3, 6, 9)]),
        ([1, 2, 1, 1, 2], [(1, 0, 2), (1, 2, 5)]),
        ([2, 1, 2, 1, 1], [(1, 0, 2), (1, 2, 5)]),
        ([2, 3, 3], [(1, 0, 1), (3, 1, 3)]),
        ([], []),
    ],
    ids=["in order", "reordered", "one state", "one state reordered", "cut short", "empty"],
)
def test_phone_segments(ali, segments):
    assert MODEL.phone_segments(np.array(ali, np.int32)) == segments


@pytest.mark.parametrize("tid", [0, -1, 7])
def test_an_alignment_of_another_model(tid):
    with pytest.raises(InputError, match=f"transition-id {tid}, but the model has 1 to 6"):
        MODEL.phone_segments(np.array([1, tid], np.int32))


def test_the_extended_form(tmp_path):
    (tmp_path / "text").write_text(TEXT)
    write_transition_model(tmp_path / "binary", MODEL)
    assert b"<Tuples>" in (tmp_path / "binary").read_bytes()
    for name in "text", "binary":
        assert_same(read_transition_model(tmp_path / name), MODEL)


def test_kaldis_text_and_binary_agree(shared):
    text, binary = (read_transition_model(shared / f"kaldi/mono/trans.{e}") for e in ("txt", "mdl"))
    assert_same(text, binary)


@pytest.mark.parametrize("name", ["mono/trans.mdl", "tri1_ali/final.mdl"])
def test_we_write_kaldis_bytes(name, shared, tmp_path):
    with (original := shared / "kaldi" / name).open("rb") as stream:
        expected = b"".join(stream.read().partition(b"</TransitionModel> ")[:2])
    write_transition_model(tmp_path / "copy", read_transition_model(original))
    assert (tmp_path / "copy").read_bytes() == expected


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3 1 3 3", "2 1 3 3", "no state 1 of phone 2"),
        ("3 1 3 3", "3 1 -3 3", "pdfs"),
        ("<Transition> 2", "<Transition> 3", "a state that does not exist"),
        ("[ 0 ", "[ ", "6 transitions, but 5 probabilities"),
        ("-1.386294", "nan", "NaN"),
        ("<TransitionModel>", "<Nnet3>", "expected <TransitionModel>"),
        (TEXT[200:], "", "truncated|expected"),
    ],
    ids=range(7),
)
def test_broken_models(old, new, cause, tmp_path):
    (tmp_path / "final.mdl").write_text(TEXT.replace(old, new))
    with pytest.raises(InputError, match=f"final.mdl: .*({cause})"):
        read_transition_model(tmp_path / "final.mdl")


def test_phone_segments_where_each_arc_has_a_pdf_of_its_own():
    hmm = (HmmState(0, 0, ((0, 0.5), (1, 0.5))), HmmState(-1, -1, ()))
    tuples = [(phone, 0, pdf, pdf) for pdf, phone in enumerate([1, 1, 2, 2])]
    model = TransitionModel.build({1: hmm, 2: hmm}, tuples)
    assert model.phone_segments([1, 1, 4, 5, 5, 8]) == [(1, 0, 3), (2, 3, 6)]
