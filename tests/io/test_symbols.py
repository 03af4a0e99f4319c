import pytest

from nnhmm.errors import InputError
from nnhmm.io.text.symbols import read_symbols, write_symbols


def test_a_copy_of_kaldis_table(shared, tmp_path):
    original = shared / "kaldi/data/lang/words.txt"
    write_symbols(tmp_path / "words.txt", list(read_symbols(original).values()))
    assert (tmp_path / "words.txt").read_bytes() == original.read_bytes()


def test_a_table_as_an_editor_saves_it(tmp_path):
    (tmp_path / "words.txt").write_bytes("<eps>\t0\r\n\r\nga\u0308b  7 \r\n1 2".encode("utf-16"))
    assert read_symbols(tmp_path / "words.txt") == {0: "<eps>", 7: "gäb", 2: "1"}


@pytest.mark.parametrize("line", ["b", "b c 2", "b -1", "b 1"])
def test_a_bad_line_is_named(line, tmp_path):
    (tmp_path / "words.txt").write_text(f"a 1\n{line}\n")
    with pytest.raises(InputError, match=r"words\.txt, line 2"):
        read_symbols(tmp_path / "words.txt")
