import subprocess
import sys

import kaldi_native_io as kio
import pytest

from convert_ali import main
from nnhmm.errors import InputError


@pytest.fixture
def convert(shared, tmp_path, monkeypatch):
    def convert(kind, form, model="tri1_ali/final.mdl"):
        inputs = [f"{shared}/kaldi/{model}", f"ark:{shared}/kaldi/decode/ali.ark"]
        monkeypatch.setattr(sys, "argv", ["", f"--to={kind}", *inputs, f"{form}{tmp_path}/out"])
        main()
        return tmp_path / "out"

    return convert


@pytest.fixture
def lengths(shared):
    with kio.SequentialInt32PairVectorReader(f"ark:{shared}/kaldi/decode/phones.txt") as kaldi:
        return dict(kaldi)


def integers(path):
    with kio.SequentialInt32VectorReader(f"ark:{path}") as kaldi:
        return dict(kaldi)


def posteriors(path):
    with kio.SequentialPosteriorReader(f"ark:{path}") as kaldi:
        return [frame for _, posterior in kaldi for frame in posterior]


def test_pdfs_and_phone_lengths_are_kaldis(convert, shared):
    folder = shared / "kaldi/decode"
    assert convert("pdfs", "ark:").read_bytes() == (folder / "pdf.ark").read_bytes()
    assert convert("phone-lengths", "ark,t:").read_bytes() == (folder / "phones.txt").read_bytes()


def test_phones(convert, lengths):
    phones = {utt: [phone for phone, _ in pairs] for utt, pairs in lengths.items()}
    frames = {
        utt: [phone for phone, n in pairs for _ in range(n)] for utt, pairs in lengths.items()
    }
    assert integers(convert("phones", "ark:")) == phones
    assert integers(convert("frame-phones", "ark:")) == frames


def test_ctm(convert, lengths):
    lines = convert("ctm", "").read_text().splitlines()
    assert lines[:2] == ["fcaw-an406-b 1 0.000 0.270 1", "fcaw-an406-b 1 0.270 0.070 102"]
    found = [(utt, int(ph), round(100 * float(t))) for utt, _, _, t, ph in map(str.split, lines)]
    assert found == [(utt, *pair) for utt, pairs in lengths.items() for pair in pairs]


def test_posteriors_are_those_of_kaldis_lattices_where_they_have_one_path(convert, shared):
    ours, theirs = (
        posteriors(convert("posteriors", "ark:")),
        posteriors(shared / "kaldi/decode/post.ark"),
    )
    certain = [(a, b) for a, b in zip(ours, theirs, strict=True) if len(b) == 1]
    assert len(certain) > len(ours) / 2
    assert all(a == [(b[0][0], 1.0)] for a, b in certain)


def test_another_systems_model_is_refused_by_naming_both_files(convert, tmp_path):
    with pytest.raises(InputError, match=r"fcaw-an406-b of .*ali\.ark does not fit .*trans\.mdl"):
        convert("pdfs", "ark:", model="mono/trans.mdl")
    assert not list(tmp_path.iterdir())


def test_in_a_pipe_with_logs_off_standard_output(shared):
    folder = shared / "kaldi"
    command = [sys.executable, "-m", "nnhmm", "convert-ali", folder / "tri1_ali/final.mdl"]
    ali = (folder / "decode/ali.ark").read_bytes()
    done = subprocess.run([*command, "ark:-", "ark:-"], input=ali, capture_output=True, check=True)
    assert done.stdout == (folder / "decode/pdf.ark").read_bytes()
    empty = subprocess.run([*command, "ark:-", "ark:-"], input=b"", capture_output=True)
    assert (empty.returncode, empty.stdout) == (1, b"")
    assert b"holds no alignments" in empty.stderr
