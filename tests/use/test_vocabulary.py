import pytest

from nnhmm.corpus.dictionary import phone_dictionary
from nnhmm.corpus.info import CorpusInfo
from nnhmm.errors import InputError
from nnhmm.io.text.lexicon import Dictionary, Pronunciation
from nnhmm.use.vocabulary import new_dictionary, pronounce

WORDS, PHONES, SYLLABLES = (
    CorpusInfo(title="t", sample_rate=8000, features="mfcc", grammar="loop", units=units)
    for units in ("words", "phones", "syllables")
)


def trained(phones, **lexicon):
    entries = {word: [Pronunciation(tuple(spelt.split()))] for word, spelt in lexicon.items()}
    return Dictionary(entries, tuple(phones.split()), ("SIL",), "SIL")


def spelt(dictionary):
    return {w: [" ".join(p.phones) for p in own] for w, own in dictionary.lexicon.items()}


def test_the_given_lexicon_comes_before_the_models_and_that_before_cmudict(tmp_path):
    (tmp_path / "own").write_text("tack T AE1\nunused K\n")
    model = trained("AE K T SIL", CAT="K AE", TACK="K", AT="AE T")
    words = ["cat", "Tack", "act", "cat  act"]
    assert spelt(new_dictionary(model, WORDS, words, tmp_path / "own", None)) == {
        "cat": ["K AE"],
        "Tack": ["T AE"],
        "act": ["AE K T"],
        "cat_act": ["K AE AE K T"],
    }


def test_a_word_that_cannot_be_said_is_named_with_the_models_phones():
    model = trained("AE K T SIL", CAT="K AE T")
    with pytest.raises(InputError, match=r"'bat', '\[noise\]'; give a lexicon .*: AE K T SIL"):
        new_dictionary(model, WORDS, ["cat", "bat", "[noise]"], None, None)


def test_a_model_that_says_nothing_of_its_language_learns_from_its_dictionary():
    model = trained("a i m n SIL", mama="m a m a", nina="n i n a", mi="m i")
    assert spelt(new_dictionary(model, WORDS, ["Man"], None, None)) == {"Man": ["m a n"]}
    said = pronounce(["[noise] mi"], model, WORDS)
    assert [said.lexicon[t.words[0]][0].phones for t in said.tokens[0]] == [("SIL",), ("m", "i")]


def test_english_keeps_the_stress_of_a_model_that_has_it_and_reads_numbers():
    model = trained("T UW1 AH0 AH1 SIL", TO="T UW1", A="AH0", UTT="AH1 T")
    found = spelt(new_dictionary(model, WORDS, ["2", "tut"], None, None))
    assert found == {"2": ["T UW1"], "tut": ["T AH1 T"]}


def test_a_phone_recogniser_spells_words_in_its_folded_phones_and_gains_a_pause():
    model = phone_dictionary(["aa", "l", "b", "iy", "sil"], ["sil"])
    found = new_dictionary(model, PHONES, ["law", "b"], None, None)
    assert spelt(found)["law"][0] == "l aa" and spelt(found)["b"] == ["b iy"]
    assert found.optional_silence == "sil"


@pytest.mark.parametrize(
    ("phones", "wanted"), [("n h i ao", "n i h ao"), ("n h i3 ao3", "n i3 h ao3")]
)
def test_pinyin_has_tones_if_the_model_has(phones, wanted):
    found = new_dictionary(trained(phones), SYLLABLES, ["nǐ hao3"], None, None)
    assert spelt(found) == {"nǐ_hao3": [wanted]}
