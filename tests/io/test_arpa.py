import bz2
import lzma
import math

import pytest

from as_saved import every_way, put
from nnhmm.errors import InputError
from nnhmm.io.text.arpa import read_arpa, write_arpa

CLEAN = """\\data\\
ngram 1=3
ngram 2=1
\\1-grams:
-99\t<s>\t-1
-1\t</s>
-2\tschön\t0
\\2-grams:
-0.5\t<s> schön
\\end\\
"""
LN = math.log(10)
MODEL = [
    {("<s>",): (-99 * LN, -LN), ("</s>",): (-LN, 0), ("schön",): (-2 * LN, 0)},
    {("<s>", "schön"): (-0.5 * LN, 0)},
]


@every_way
def test_any_way_of_saving(tmp_path, save):
    assert read_arpa(put(tmp_path / "lm", save(CLEAN))) == MODEL


def test_preamble_padded_counts_and_an_empty_order(tmp_path, caplog):
    content = "Starts at \\data\\\nngram 1=nr\n" + CLEAN.replace("ngram 2=1", "ngram  2 =   1")
    assert read_arpa(put(tmp_path / "lm", content)) == MODEL
    content = CLEAN.replace("2=1", "2=1\nngram 3=0").replace("\\end", "\\3-grams:\n\\end")
    assert read_arpa(put(tmp_path / "lm", content)) == [*MODEL, {}]
    assert not caplog.text


def test_a_wrong_count_is_only_a_warning(tmp_path, caplog):
    assert read_arpa(put(tmp_path / "lm", CLEAN.replace("2=1", "2=5"))) == MODEL
    assert "promises 5 2-grams and has 1" in caplog.text


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("\\data\\", "", "ARPA format"),
        ("\\end\\", "", "cut off"),
        ("-2\t", "nan\t", "line 7"),
        ("-2\t", "0.3\t", "line 7"),
        ("<s> schön", "<s>", "line 9: .*2 words"),
        ("-2\t", "-2,5\t", "line 7: found '-2,5 schön 0'"),
        ("ngram 2=1", "ngrams", "line 3: found 'ngrams'"),
        ("\\2-grams", "\\1-grams", "line 8: .*2-grams"),
        ("-2\tschön", "-2\t</s>", "line 7: '</s>' is repeated"),
    ],
)
def test_a_broken_model_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_arpa(put(tmp_path / "lm", CLEAN.replace(old, new)))


def test_only_spaces_and_tabs_end_a_word_and_no_two_words_become_one(tmp_path):
    odd = ["\ufeffschön", "scho\u0308n", "10\xa0500", "\xa0", "\u200b", "a\u3000b", "\x85", "\f"]
    lines = "".join(f"-3 {word}\n" for word in odd)
    content = CLEAN.replace("1=3", "1=11").replace("\\2-grams", lines + "\\2-grams")
    unigrams, bigrams = read_arpa(put(tmp_path / "lm", content))
    assert unigrams == MODEL[0] | {(word,): (-3 * LN, 0) for word in odd}
    assert bigrams == MODEL[1]


def test_a_broken_word_costs_only_itself_and_a_code_page_is_asked_for(tmp_path, caplog):
    stray = CLEAN.encode().replace(b"\\2-grams", b"-3 sch\xc3\n\\2-grams")
    assert read_arpa(put(tmp_path / "lm", stray))[1] == MODEL[1]
    assert "1 words are not UTF-8" in caplog.text
    path = put(tmp_path / "lm", CLEAN.encode("latin-1"))
    with pytest.raises(InputError, match=r"line 7: .*'encoding'"):
        read_arpa(path)
    assert read_arpa(path, encoding="latin-1") == MODEL


@pytest.mark.parametrize("module, name", [(bz2, "bzip2"), (lzma, "xz")])
def test_other_compressions(tmp_path, module, name):
    packed = module.compress(CLEAN.encode())
    assert read_arpa(put(tmp_path / "lm", packed)) == MODEL
    with pytest.raises(InputError, match=f"the {name} data is cut off"):
        read_arpa(put(tmp_path / "lm", packed[:-9]))


@pytest.mark.parametrize(
    "content, message",
    [
        (b"mmap lm http://kheafield.com/code format version 5\n\0", "KenLM.*ARPA"),
        (b"Trie Language Model\x03", "Sphinx.*sphinx_lm_convert"),
        (b"\x11\0\0\0Darpa Trigram LM\0", "Sphinx"),
        (b"iARPA\n" + CLEAN.encode(), "IRSTLM.*compile-lm"),
        (b"\xd6\xfd\xb2\x7e\x06\0\0\0vector", "an FST"),
        (b"\x28\xb5\x2f\xfd\0", "unzstd"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (bytes(range(256)), "binary file.*ARPA"),
    ],
)
def test_another_format_is_named_with_its_cure(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_arpa(put(tmp_path / "lm", content))


def test_blocks_may_end_anywhere(tmp_path, monkeypatch):
    for size in range(1, 30):
        monkeypatch.setattr("nnhmm.io.text.arpa._BLOCK", size)
        write_arpa(tmp_path / "again.gz", read_arpa(put(tmp_path / "lm", CLEAN)))
        assert read_arpa(tmp_path / "again.gz") == MODEL


def test_the_unigrams_of_an4_sum_to_one(shared):
    unigrams = read_arpa(shared / "corpora/an4/etc/an4.lm")[0]
    assert sum(math.exp(p) for p, _ in unigrams.values()) == pytest.approx(1, abs=0.02)
