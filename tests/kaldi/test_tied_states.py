import gzip

import numpy as np
import pytest

from nnhmm.errors import InputError
from nnhmm.examples.alignments import match_phones
from nnhmm.graph.labels import Labels
from nnhmm.graph.tied_states import kaldi_hmm
from nnhmm.graph.transcript import PhoneGrammar
from nnhmm.io.kaldi.ali_dir import AlignmentDir
from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.codecs import INT_VECTOR, MATRIX
from nnhmm.io.kaldi.tree import read_tree, write_tree
from nnhmm.search.forward_backward import align
from nnhmm.search.trellis import Trellis


def decoded(shared, folder, *names):
    """Kaldi's best paths of some test utterances, as a directory of alignments."""
    for name in ("final.mdl", "phones.txt", *names):
        (folder / name).symlink_to(shared / "kaldi/tri1_ali" / name)
    (folder / "ali.1.gz").write_bytes(gzip.compress((shared / "kaldi/decode/ali.ark").read_bytes()))
    return AlignmentDir(folder)


@pytest.mark.parametrize("name", ["mono/tree", "tri1_ali/tree"])
def test_a_tree_is_written_as_kaldi_wrote_it(shared, tmp_path, name):
    write_tree(tmp_path / "tree", read_tree(shared / "kaldi" / name))
    assert (tmp_path / "tree").read_bytes() == (shared / "kaldi" / name).read_bytes()


def test_a_tree_in_text_is_the_binary_one(shared):
    assert read_tree(shared / "kaldi/mono/tree.txt") == read_tree(shared / "kaldi/mono/tree")


@pytest.mark.parametrize("tree", [["tree"], []], ids=["with the tree", "without"])
def test_labels_are_the_pdfs_that_kaldi_gives(shared, tmp_path, tree):
    aligned = decoded(shared, tmp_path, *tree)
    hmm = kaldi_hmm(aligned)
    for utt, pdfs in read_table(shared / "kaldi/decode/pdf.ark", INT_VECTOR):
        labels = Labels.from_alignment(aligned[utt], hmm.transitions)
        assert hmm.frame_pdfs(labels).tolist() == pdfs.tolist()


def test_our_graph_of_kaldis_phones_has_kaldis_best_path(shared, tmp_path):
    aligned = decoded(shared, tmp_path, "tree")
    hmm, same = kaldi_hmm(aligned), []
    for utt, loglikes in read_table(shared / "kaldi/scores/loglikes.ark", MATRIX):
        phones = tuple(phone for phone, _, _ in hmm.transitions.phone_segments(aligned[utt]))
        graph = hmm.expand(PhoneGrammar.pairs([phones]).clamp(((phones,),)))
        _, tids = align(Trellis(graph, hmm.transitions.pdf), loglikes * np.float32(0.083333))
        same += (hmm.transitions.pdf[tids] == hmm.transitions.pdf[aligned[utt]]).tolist()
    assert np.mean(same) > 0.999


def test_the_tree_of_another_system_is_refused(shared, tmp_path):
    (tmp_path / "tree").symlink_to(shared / "kaldi/mono/tree")
    with pytest.raises(InputError, match=r"tree does not fit .*final.mdl"):
        kaldi_hmm(decoded(shared, tmp_path))


def test_phones_match_without_their_position_and_stress():
    theirs = ["<eps>", "AH0_B", "A_E", "A_I", "ZH_S"]
    assert match_phones(theirs, ["<eps>", "A", "AH", "A_E"]).tolist() == [0, 2, 3, 1, 0]
