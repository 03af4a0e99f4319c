import pickle
import struct
from pathlib import Path

import kaldi_native_io as kio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nnhmm.errors import InputError
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.codecs import DOUBLE_MATRIX, INT_PAIRS, INT_VECTOR, MATRIX, POSTERIOR, VECTOR

VALUES = np.random.default_rng(0).normal(0, 50, (300, 5))
KINDS = {
    "matrix": (MATRIX, kio.FloatMatrixWriter, [VALUES.astype("f4"), np.empty((0, 0), "f4")]),
    "double": (DOUBLE_MATRIX, kio.DoubleMatrixWriter, [VALUES, VALUES[:1] * 1e-12]),
    "vector": (VECTOR, kio.FloatVectorWriter, [VALUES[0].astype("f4"), np.empty(0, "f4")]),
    "integers": (INT_VECTOR, kio.Int32VectorWriter, [[3, -1, 2**31 - 1], [], [0]]),
    "pairs": (INT_PAIRS, kio.Int32PairVectorWriter, [[(1, 2), (3, 4)], []]),
    "posterior": (POSTERIOR, kio.PosteriorWriter, [[[(1, 0.25), (9, 0.75)], [], [(2, 1.0)]], []]),
}


def copy(source, target, codec):
    with write_table(target, codec) as write:
        for key, value in read_table(source, codec):
            write(key, value)


@pytest.mark.parametrize("form", ["ark", "ark,t"])
@pytest.mark.parametrize("kind", KINDS)
def test_we_write_kaldis_bytes_and_read_them_back(kind, form, tmp_path):
    codec, kaldi_writer, values = KINDS[kind]
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    with write_table(f"{form}:{ours}", codec) as write, kaldi_writer(f"{form}:{theirs}") as kaldi:
        for number, value in enumerate(values):
            write(f"utt{number}", value)
            kaldi.write(f"utt{number}", value)
    assert ours.read_bytes() == theirs.read_bytes()
    for (_, found), value in zip(read_table(theirs, codec), values, strict=True):
        if kind == "posterior":
            assert found == value
        else:
            assert len(found) == len(value)
            assert_allclose(found.ravel(), np.ravel(value), rtol=0 if form == "ark" else 1e-6)


@pytest.mark.parametrize(
    ("source", "codec", "form", "expected"),
    [
        ("feats/mfcc.ark", MATRIX, "ark", "feats/mfcc.ark"),
        ("feats/compressed.ark", MATRIX, "ark", "feats/expanded.ark"),
        ("feats/cmvn.ark", DOUBLE_MATRIX, "ark", "feats/cmvn.ark"),
        ("decode/ali.ark", INT_VECTOR, "ark", "decode/ali.ark"),
        ("decode/words.int", INT_VECTOR, "ark,t", "decode/words.int"),
        ("decode/post.ark", POSTERIOR, "ark", "decode/post.ark"),
        ("decode/post.ark", POSTERIOR, "ark,t", "decode/post.txt"),
        ("decode/post.txt", POSTERIOR, "ark,t", "decode/post.txt"),
    ],
)
def test_copies_of_a_real_recipes_files(source, codec, form, expected, shared, tmp_path):
    copy(shared / "kaldi" / source, f"{form}:{tmp_path}/copy", codec)
    assert (tmp_path / "copy").read_bytes() == (shared / "kaldi" / expected).read_bytes()


@pytest.mark.parametrize(
    ("method", "token"),
    [("kSpeechFeature", b"CM "), ("kTwoByteAuto", b"CM2 "), ("kOneByteAuto", b"CM3 ")],
)
def test_compressed_matrices_have_kaldis_values(method, token, tmp_path):
    path = tmp_path / "a.ark"
    with kio.CompressedMatrixWriter(f"ark:{path}") as kaldi:
        for rows in 1, 9, 300:
            kaldi.write(
                f"u{rows}", VALUES[:rows].astype("f4"), getattr(kio.CompressionMethod, method)
            )
    assert path.read_bytes().startswith(b"u1 \0B" + token)
    with kio.SequentialFloatMatrixReader(f"ark:{path}") as kaldi:
        for (_, ours), (_, theirs) in zip(read_table(path, MATRIX), kaldi, strict=True):
            assert_array_equal(ours, theirs, strict=True)


def test_floats_and_doubles_read_as_either(tmp_path):
    with write_table(tmp_path / "double", DOUBLE_MATRIX) as write:
        write("a", VALUES)
    [(_, single)] = read_table(tmp_path / "double", MATRIX)
    assert_array_equal(single, VALUES.astype("f4"), strict=True)
    assert single.flags.writeable and single.flags.c_contiguous and single.flags.aligned
    copy(tmp_path / "double", tmp_path / "single", MATRIX)
    [(_, double)] = read_table(tmp_path / "single", DOUBLE_MATRIX)
    assert_array_equal(double, single.astype("f8"), strict=True)


def test_empty_matrices(tmp_path):
    path = tmp_path / "a.ark"
    with write_table(path, MATRIX) as write:
        write("a", np.empty((0, 13), "f4"))
    assert path.read_bytes() == b"a \0BFM \4\0\0\0\0\4\0\0\0\0"
    path.write_bytes(b"z \0BCM " + bytes(20) + path.read_bytes() + b"b [ ]\n")
    shapes = {key: value.shape for key, value in read_table(path, MATRIX)}
    assert shapes == dict.fromkeys("zab", (0, 0))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_as_an_editor_saves_it(encoding, tmp_path):
    path = tmp_path / "a.txt"
    path.write_bytes("ä\t[\r\n 1\t-inf \r\n\r\n3 4e0]\r\n\r\nb [ 5 ; 6 ]".encode(encoding))
    found = {key: value.tolist() for key, value in read_table(path, MATRIX)}
    assert found == {"ä": [[1, -np.inf], [3, 4]], "b": [[5], [6]]}
    path.write_bytes("a 1\t2 \r\n\r\nb\r\nc [ 3 ]".encode(encoding))
    found = {key: value.tolist() for key, value in read_table(path, INT_VECTOR)}
    assert found == {"a": [1, 2], "b": [], "c": [3]}


def matrix_header(rows, columns):
    return b"\0BFM " + struct.pack("<BiBi", 4, rows, 4, columns)


@pytest.mark.parametrize("form", ["ark:{}", "ark:cat {} |"])
@pytest.mark.parametrize(
    ("codec", "data", "cause"),
    [
        (MATRIX, matrix_header(2, 2) + bytes(15), "truncated"),
        (MATRIX, matrix_header(2**20, 2**12), "truncated"),
        (MATRIX, matrix_header(2**31 - 1, 2**31 - 1), "past the limit"),
        (MATRIX, matrix_header(-1, -1) + bytes(4), "-1 rows"),
        (MATRIX, matrix_header(2, 1) + struct.pack("<ff", 0, np.nan), "row 1 holds NaN"),
        (MATRIX, b"[ 1 2\n nan 4 ]\n", "row 1 holds NaN"),
        (MATRIX, b"[ 1 2\n 3 ]\n", "row 1 has 1 columns"),
        (MATRIX, b"[ 1 2\n", "truncated"),
        (MATRIX, b"[ 1,5 ]\n", "'1,5', expected a number"),
        (MATRIX, b"\0B\4\0\0\0\0", "expected a matrix"),
        (MATRIX, b"a.ark:12\n", "expected a matrix"),
        (VECTOR, matrix_header(0, 0), "expected FV"),
        (INT_VECTOR, matrix_header(0, 0), "expected integers"),
        (INT_VECTOR, b"1 2.5\n", "'2.5', expected a 32-bit integer"),
        (INT_VECTOR, b"4294967296\n", "expected a 32-bit integer"),
        (INT_VECTOR, b"", "truncated"),
        (POSTERIOR, b"[ 1 1 ] [ 2 nan ]\n", "frame 1 holds NaN"),
        (POSTERIOR, b"[ 1 1 ] [ 2", "expected \\[ id weight"),
    ],
)
def test_bad_values_are_refused_by_utterance(codec, data, cause, form, tmp_path):
    path = tmp_path / "bad.ark"
    path.write_bytes(b"utt7 " + data)
    with pytest.raises(InputError, match=f"bad.ark.*utterance utt7: .*{cause}"):
        list(read_table(form.format(path), codec))


def test_a_pickle_is_refused_and_not_run(tmp_path):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (tmp_path / "a.ark").write_bytes(b"utt7 PKL" + pickle.dumps(Touch()))
    (tmp_path / "a.scp").write_text(f"utt7 {tmp_path}/a.ark:5\n")
    for name in "a.ark", "a.scp":
        with pytest.raises(InputError, match=r"utterance utt7: .*PKL"):
            list(read_table(tmp_path / name, MATRIX))
    assert not (tmp_path / "ran").exists()


def test_nan_is_never_written(tmp_path):
    with pytest.raises(InputError, match="utt7: row 0"), write_table(tmp_path / "a", MATRIX) as put:
        put("utt7", np.full((1, 1), np.nan, "f4"))
    assert not list(tmp_path.iterdir())
