import gzip
import subprocess
import sys

import pytest

from as_saved import every_way, put
from nnhmm.errors import InputError
from nnhmm.io.text import on_disk, read_lines

CLEAN = "a grüße dich\nb 中文 字\n"


@every_way
def test_a_file_as_people_save_it_reads_like_the_clean_one(tmp_path, save):
    lines = read_lines(put(tmp_path / "f", save(CLEAN)))
    assert [line for _, line in lines] == CLEAN.splitlines()


def test_lines_are_numbered_as_in_an_editor(tmp_path):
    assert list(read_lines(put(tmp_path / "f", "\r\n a\r\n\r\nb"))) == [(2, "a"), (4, "b")]


@pytest.mark.parametrize(
    "encoding, word", [("latin-1", "grüße"), ("gbk", "汉语"), ("big5", "漢語")]
)
def test_a_code_page_is_named_with_the_setting_that_reads_it(tmp_path, encoding, word):
    path = put(tmp_path / "f", f"a\n{word}\n".encode(encoding))
    with pytest.raises(InputError, match=r"f, line 2: .*'encoding'"):
        list(read_lines(path))
    assert list(read_lines(path, encoding=encoding))[1] == (2, word)
    assert list(read_lines(put(path, word), encoding=encoding)) == [(1, word)]  # UTF-8 beside it


@pytest.mark.parametrize(
    "content, message",
    [
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut off"),
        (b"one short line\0\n", "not a text file"),
        (b"PK\x03\x04sheet", "spreadsheet"),
        (bytes(100) + b"\xff", "not a text file"),
        (CLEAN.encode("utf-16")[:-1], "not UTF-16"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        list(read_lines(put(tmp_path / "f", content)))


def test_a_missing_file_and_an_unknown_encoding_are_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent"):
        list(read_lines(tmp_path / "absent"))
    with pytest.raises(InputError, match="unknown encoding 'latn'"):
        list(read_lines(put(tmp_path / "f", b"\xfc"), encoding="latn"))


def test_a_file_is_found_under_either_spelling_of_its_accents(tmp_path):
    put(tmp_path / "ü" / "e\u0301.wav", "found")
    assert on_disk(tmp_path / "u\u0308" / "é.wav").read_text() == "found"


def test_reading_text_needs_no_numpy():
    code = "import sys, nnhmm.io.text; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
