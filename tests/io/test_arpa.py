import math

import pytest

from as_saved import every_way, put
from nnhmm.errors import InputError
from nnhmm.io.arpa import read_arpa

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
        ("-2\tschön", "-2\t</s>", "line 7: '</s>' is repeated"),
    ],
)
def test_a_broken_model_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_arpa(put(tmp_path / "lm", CLEAN.replace(old, new)))


def test_the_unigrams_of_an4_sum_to_one(shared):
    unigrams = read_arpa(shared / "corpora/an4/etc/an4.lm")[0]
    assert sum(math.exp(p) for p, _ in unigrams.values()) == pytest.approx(1, abs=0.02)
