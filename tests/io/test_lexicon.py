from dataclasses import replace

import pytest

from as_saved import every_way, put
from nnhmm.corpus.dictionary import phone_dictionary
from nnhmm.errors import InputError
from nnhmm.io.text.lexicon import (
    Pronunciation,
    read_dict_dir,
    read_kaldi_lexicon,
    read_lexicon,
    write_dict_dir,
)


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
    stressed = read_kaldi_lexicon(tmp_path / "lexicon")["A"]
    assert [way.phones for way in stressed] == [("AH0",), ("EY1",), ("AH1",)]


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
    assert spelt(tmp_path, "öffne 1.0 9 f n @\n") == {"öffne": ["9 f n @"]}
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
        ("b n/a 0.1 x", "'b' has the number 0.1 among its phones"),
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


GO_NO = {"go": ["g o"], "no": ["n o"]}
PUBLISHED = {
    "mfa": ("<eps>\tsil\ngo\t1\t0.0\t0.0\t0.0\tg o\nno\t0.5\t0\t1.2\t1\tn o\n", GO_NO),
    "mfa, some weighted": ("go\t1\tg o\nno\t0.5\tn o\nup\ta p\n", GO_NO | {"up": ["a p"]}),
    "mfa, all certain": ("go\t1\tg o\nno\t1\tn o\n", GO_NO),
    "kaldi, a tab after the weight": ("go 1.0\tg o\nno 0.5\tn o\n", GO_NO),
    "htk": ("go [go] g o sp\ngo [go] g o sil\nno [no] 0.5 n o sp\nSENT-END [] sil\n", GO_NO),
    "htk, escaped": (
        "\\'em @ m\ns\\303\\274\\303\\237 z y s\n\"'til\" t I l\n",
        {"'em": ["@ m"], "süß": ["z y s"], "'til": ["t I l"]},
    ),
    "julius, grammar": ("0\t[<s>]\tsilB\n2\t[go]\tg o\n2\t[no]\tn o\n", GO_NO),
    "julius, voca": ("% NS_B\n<s>\tsil\n%WORD\ngo\tg o\n#１\tx\nno n o\n", GO_NO),
    "julius, dictation": (
        "</s>\t[。]\tsilE\n犬+名詞\t[犬]\ti n u\n私+代名詞\t@-0.2\tワタシ\t[私]\tw a t a sh i\n",
        {"犬": ["i n u"], "私": ["w a t a sh i"]},
    ),
    "sphinx": ("go    g o\ngo(2) g o\nno\tn o\n", GO_NO),
    "wikipron": (
        "go\u200e\tˈ g o\nno go\tn o ‿ g o\nno\tn o\n",
        GO_NO | {"no go": ["n o g o"]},
    ),
    "ipa-dict": (
        "tschüs\t/ˈt͡ʃʰyːs/, /tʃʏs/\nmbuzi\t/ᵐbu.zi/\n很好\t/xən˧˥ xɑʊ˨˩˦/\n",
        {"tschüs": ["t͡ʃʰ yː s", "t ʃ ʏ s"], "mbuzi": ["ᵐb u z i"], "很好": ["x ə˧˥ n x ɑ ʊ˨˩˦"]},
    ),
    "ipa in brackets": ("bon [bɔ̃]\nami [a.mi]\n", {"bon": ["b ɔ̃"], "ami": ["a m i"]}),
    "ipa, bare": ("chat\tʃat\nami\tami, amiː\n", {"chat": ["ʃ a t"], "ami": ["a m i", "a m iː"]}),
    "spaced between slashes": ("eyes /aI z/\ngo /g oU/\n", {"eyes": ["aI z"], "go": ["g oU"]}),
    "a model a word": ("yes YES\nno NO\n", {"yes": ["YES"], "no": ["NO"]}),
    "spreadsheet": ("My words,\nWord,Pronunciation\ngo,g o\n,\nno,n o\n", GO_NO),
    "spreadsheet, a title": ("Two words\ngo\t1E+00\tg o\nno\t5E-01\tn o\n", GO_NO),
    "spreadsheet, other columns": (
        "IPA;Note;Word\n/ko/;a verb;go\n/no/;;no\n",
        GO_NO | {"go": ["k o"]},
    ),
    "a phone a cell": ("go\tg\to\nno\tn\to\n", GO_NO),
    "spreadsheet, quoted": ('"go";"g o"\n"no";"n o"\n', GO_NO),
}


@pytest.mark.parametrize(("content", "lexicon"), PUBLISHED.values(), ids=PUBLISHED)
def test_lexicons_as_they_are_published(tmp_path, content, lexicon):
    assert spelt(tmp_path, content) == lexicon


@pytest.mark.parametrize(
    ("content", "fault"), [("go\tg o\tverb\n", "a column after"), ("g o\tgo\n", "its phones first")]
)
def test_columns_in_doubt_are_refused(tmp_path, content, fault):
    with pytest.raises(InputError, match=f"line 1 has {fault}"):
        spelt(tmp_path, content)


def test_hundreds_of_phones_are_a_misreading_but_in_a_dictionary_directory(tmp_path):
    content = "a x\n" + "".join(f"word{n} wVd{n}\n" for n in range(200))
    with pytest.raises(
        InputError, match=r"line 2: 'word0' reads as the phones 'wVd0'.* 201 phones"
    ):
        spelt(tmp_path, content, "lexicon.txt")
    assert len(read_dict_dir(tmp_path).phones) == 201


def test_a_dictionary_of_phones_names_a_silence_for_kaldi_and_still_has_no_pauses(tmp_path):
    phones = phone_dictionary(["a", "sil"], ["sil"])
    write_dict_dir(tmp_path, phones)
    assert (tmp_path / "optional_silence.txt").read_text() == "sil\n"
    assert read_dict_dir(tmp_path) == phones
    write_dict_dir(tmp_path, replace(phones, optional_silence="sil"))
    assert read_dict_dir(tmp_path).optional_silence == "sil"
