import pytest

from nnhmm.corpus.dictionary import phone_dictionary
from nnhmm.errors import InputError
from nnhmm.io.lexicon import Dictionary, Pronunciation
from nnhmm.transcription.vocabulary import new_dictionary


def trained(phones, **lexicon):
    entries = {word: [Pronunciation(tuple(spelt.split()))] for word, spelt in lexicon.items()}
    return Dictionary(entries, tuple(phones.split()), ("SIL",), "SIL")


def spelt(dictionary):
    return {w: [" ".join(p.phones) for p in own] for w, own in dictionary.lexicon.items()}


def test_the_given_lexicon_comes_before_the_models_and_that_before_cmudict(tmp_path):
    (tmp_path / "own").write_text("tack T AE1\nunused K\n")
    model = trained("AE K T SIL", CAT="K AE", TACK="K")
    words = ["cat", "Tack", "act", "cat  act"]
    assert spelt(new_dictionary(model, "words", words, tmp_path / "own", None)) == {
        "cat": ["K AE"],
        "Tack": ["T AE"],
        "act": ["AE K T"],
        "cat_act": ["K AE AE K T"],
    }


def test_a_word_that_cannot_be_said_is_named_with_the_phones_it_needs():
    with pytest.raises(InputError, match=r"'bat' \(needs B\), 'qqxz'; give a lexicon"):
        new_dictionary(trained("AE K T SIL"), "words", ["cat", "bat", "qqxz"], None, None)


def test_a_phone_recogniser_spells_words_in_its_folded_phones_and_gains_a_pause():
    model = phone_dictionary(["aa", "l", "b", "iy", "sil"], ["sil"])
    found = new_dictionary(model, "phones", ["law", "b"], None, None)
    assert spelt(found)["law"][0] == "l aa" and spelt(found)["b"] == ["b iy"]
    assert found.optional_silence == "sil"


@pytest.mark.parametrize(
    ("phones", "wanted"), [("n h i ao", "n i h ao"), ("n h i3 ao3", "n i3 h ao3")]
)
def test_pinyin_has_tones_if_the_model_has(phones, wanted):
    found = new_dictionary(trained(phones), "syllables", ["nǐ hao3"], None, None)
    assert spelt(found) == {"nǐ_hao3": [wanted]}
