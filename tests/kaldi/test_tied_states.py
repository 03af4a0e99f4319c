import gzip
import math

import numpy as np
import pytest

from nnhmm.graph.labels import Labels
from nnhmm.graph.tied_states import pdf_phones, training_hmm
from nnhmm.io.archive import read_table
from nnhmm.io.codecs import INT_VECTOR
from nnhmm.search.forward_backward import sum_paths
from nnhmm.train.alignments import Alignments, match_phones
from nnhmm.train.supervision import Supervision


@pytest.mark.parametrize(
    ("second", "probability"),
    # Phone 1 was followed three times, by two kinds: 2 / 5 goes to the add-one unigram 4, 3, 2.
    [(2, 2 / 5 + 2 / 5 * 3 / 9), (3, 1 / 5 + 2 / 5 * 2 / 9), (1, 2 / 5 * 4 / 9)],
)
def test_the_built_in_bigram_is_witten_bells(second, probability):
    labels = [Labels.from_lengths([1, p], np.array([2, 2])) for p in (2, 2, 3)]
    supervision = Supervision(training_hmm(pdf_phones(3), labels))
    paths = sum_paths(supervision.clamped((((1, second),),)), np.zeros((2, 3)))
    assert math.exp(paths.log_total) == pytest.approx(4 / 9 * probability / 4, rel=1e-5)


def test_labels_are_the_pdfs_that_kaldi_gives(shared, tmp_path):
    for name in ("final.mdl", "phones.txt"):
        (tmp_path / name).symlink_to(shared / "kaldi/tri1_ali" / name)
    (tmp_path / "ali.1.gz").write_bytes(
        gzip.compress((shared / "kaldi/decode/ali.ark").read_bytes())
    )
    aligned = Alignments(tmp_path)
    hmm = training_hmm(aligned.phones, [])
    for utt, pdfs in read_table(shared / "kaldi/decode/pdf.ark", INT_VECTOR):
        assert hmm.frame_pdfs(aligned.labels(utt, len(pdfs), tmp_path)).tolist() == pdfs.tolist()


def test_phones_match_without_their_position_and_stress():
    theirs = ["<eps>", "AH0_B", "A_E", "A_I", "ZH_S"]
    assert match_phones(theirs, ["<eps>", "A", "AH", "A_E"]).tolist() == [0, 2, 3, 1, 0]
