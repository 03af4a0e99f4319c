from pathlib import Path

import numpy as np
import pytest

from experiment import step
from nnhmm.errors import InputError
from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.lattice import LATTICE
from nnhmm.io.kaldi.transition_model import read_transition_model
from nnhmm.io.text.symbols import read_symbols
from nnhmm.lattice.ctm import read_align_lexicon, timed_words, word_spans

LEXICON = {0: [(9,)], 1: [(1,), (1, 2)], 2: [(2, 3, 4)], 3: [(9,)]}


@pytest.mark.parametrize(
    ("words", "phones", "spans"),
    [
        ((1, 2), (9, 1, 2, 3, 4, 9), [(1, 2), (2, 5)]),
        ((1, 2), (1, 2, 9, 2, 3, 4), [(0, 2), (3, 6)]),
        ((3, 1), (9, 1), [(0, 1), (1, 2)]),  # a word that sounds like silence
        ((), (9,), []),
        ((1, 2), (1, 9, 2, 3), [(0, 1), (2, 4)]),  # cut short within a word
        ((2,), (2, 3, 4, 2, 3), [(0, 3)]),  # and before the next word's label
    ],
)
def test_word_spans(words, phones, spans):
    assert word_spans(words, phones, LEXICON) == spans


def test_another_lexicon_is_refused(tmp_path):
    with pytest.raises(InputError, match="phones of word 2 are not those of the lexicon"):
        word_spans((1, 2), (1, 5, 5, 5), LEXICON)
    (tmp_path / "align_lexicon.txt").write_text("A A ah\n")
    with pytest.raises(InputError, match=r"txt:1: .*align_lexicon\.int"):
        read_align_lexicon(tmp_path / "align_lexicon.txt")


def test_times_agree_with_the_word_position_marks_of_kaldis_phones(shared):
    kaldi = shared / "kaldi"
    model = read_transition_model(kaldi / "tri1_ali/final.mdl")
    lexicon = read_align_lexicon(kaldi / "tri1/graph/phones/align_lexicon.int")
    names = read_symbols(kaldi / "tri1/graph/phones.txt")
    lines = (kaldi / "decode/phones.txt").read_text().splitlines()
    lattices = read_table(kaldi / "decode/lat.1.gz", LATTICE)
    for line, (_, lattice) in zip(lines, lattices, strict=True):
        phones, lengths = np.array(line.replace(";", "").split()[1:], int).reshape(-1, 2).T
        marks, ends = np.array([names[phone][-2:] for phone in phones]), lengths.cumsum()
        found = timed_words(lattice, model, lexicon, acoustic_scale=0.083333)
        assert [w.start for w in found] == (ends - lengths)[np.isin(marks, ["_B", "_S"])].tolist()
        assert [w.end for w in found] == ends[np.isin(marks, ["_E", "_S"])].tolist()


def test_segments_place_the_words_in_their_recording(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    kaldi = shared / "kaldi"
    inputs = kaldi / "tri1_ali/final.mdl", kaldi / "tri1/graph", f"ark:{kaldi}/decode/lat.1.gz"
    step("lattice_to_ctm", *inputs, "plain")
    plain = [line.split() for line in Path("plain").read_text().splitlines()]
    Path("segments").write_text("".join(f"{utt} tape 7.125 99\n" for utt in {r[0] for r in plain}))
    Path("channels").write_text("tape side B\n")
    step(
        "lattice_to_ctm", "--segments=segments", "--reco2file_and_channel=channels", *inputs, "ctm"
    )
    for before, line in zip(plain, Path("ctm").read_text().splitlines(), strict=True):
        name, channel, start, _, word, _ = line.split()
        assert (name, channel, word) == ("side", "B", before[4])
        assert float(start) == pytest.approx(7.125 + float(before[2]))
    Path("segments").write_text("other tape 0 1\n")
    with pytest.raises(InputError, match=f"no whole line for {plain[0][0]}"):
        step("lattice_to_ctm", "--segments=segments", *inputs, "ctm")
