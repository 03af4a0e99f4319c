import pytest

from as_saved import every_way, put
from nnhmm.errors import InputError
from nnhmm.io.lexicon import Pronunciation, read_dict_dir, read_lexicon, write_dict_dir


def spelt(tmp_path, content, name="lexicon", **options):
    lexicon = read_lexicon(put(tmp_path / name, content), **options)
    return {word: [" ".join(p.phones) for p in own] for word, own in lexicon.items()}


@every_way
def test_any_way_of_saving(tmp_path, save):
    content = save("süß\tz y: s\nja j a:\nja j a\n")
    assert spelt(tmp_path, content) == {"süß": ["z y: s"], "ja": ["j a:", "j a"]}


def test_cmudict_with_variants_stress_and_comments(tmp_path):
    content = (
        ";;; a comment\n# another\n#and this\nA  AH0\nA(2)  EY1\nA(3) AH1\n"
        "#HASH-MARK HH AE1 SH # a symbol\n<s> SIL\n"
    )
    assert spelt(tmp_path, content) == {"A": ["AH", "EY"], "#HASH-MARK": ["HH AE SH"]}
    assert spelt(tmp_path, content, strip_stress=False)["A"] == ["AH0", "EY1", "AH1"]


@pytest.mark.parametrize(
    "lexicon",
    [
        {"one": ["1"], "twelve": ["1 2"]},
        {"eleven": ["1 1"], "two": ["2"], "schön": ["S 2: n"], "Uhr": ["u:6"]},
        {"bao": ["b ao1"], "er": ["er2"], "ma": ["m a1"]},
        {"BAO": ["B AO1", "B AO3"]},
    ],
)
def test_digits_as_phones_and_tones_stay(tmp_path, lexicon):
    content = "".join(f"{word} {phones}\n" for word, own in lexicon.items() for phones in own)
    assert spelt(tmp_path, content) == lexicon


def test_probabilities_are_told_from_digits_as_phones(tmp_path):
    assert read_lexicon(put(tmp_path / "f", "a 1 1 2\na 0.25 2\nb 1e-3 0.5 1.2 1.0 x\n")) == {
        "a": [Pronunciation(("1", "2")), Pronunciation(("2",), 0.25)],
        "b": [Pronunciation(("x",), 0.001)],
    }
    assert spelt(tmp_path, "a 1 x\n", "lexiconp.txt") == {"a": ["x"]}
    assert spelt(tmp_path, "a 1 x\n", "lexicon.txt") == {"a": ["1 x"]}


@pytest.mark.parametrize(
    "line, message",
    [
        ("b", "'b' has no phones"),
        ("b 0.5", "'b' has no phones"),
        ("#0 x", "'#0' is reserved"),
        ("b x #1", "'#1' is reserved"),
        ("<eps> x", "'<eps>' is reserved"),
        ("b 1.5 x", "'b' has the probability 1.5"),
    ],
)
def test_a_bad_entry_is_refused_by_line(tmp_path, line, message):
    with pytest.raises(InputError, match=f"lexicon, line 2: {message}"):
        spelt(tmp_path, f"a x\n{line}\n")


def test_kaldis_dictionary_is_read_and_written_again(shared, tmp_path):
    kaldi = shared / "kaldi/data/local/dict"
    dictionary = read_dict_dir(kaldi)
    assert dictionary.lexicon == read_lexicon(kaldi / "lexicon.txt")
    assert dictionary.optional_silence == "SIL"
    write_dict_dir(tmp_path, dictionary)
    assert read_dict_dir(tmp_path) == dictionary
    for name in ("nonsilence_phones.txt", "silence_phones.txt", "optional_silence.txt"):
        assert (tmp_path / name).read_text() == (kaldi / name).read_text()
