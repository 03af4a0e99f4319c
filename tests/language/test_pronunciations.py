from collections import Counter

import kaldialign
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from nnhmm.corpus.dictionary import word_dictionary
from nnhmm.errors import InputError
from nnhmm.io.text.lexicon import Pronunciation
from nnhmm.language import espeak, learning
from nnhmm.language.cmudict import cmudict
from nnhmm.language.graphones import align
from nnhmm.language.guesser import _Ngrams
from nnhmm.language.phones import PhoneSet, without_rare_phones
from nnhmm.language.pronouncer import Pronouncer
from nnhmm.language.rules import Language

SYLLABLES = {"ca": "k a", "ce": "tS e", "che": "k e", "xi": "k s i", "llo": "L o", "la": "l a"}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "nnhmm"


def lexicon(entries):
    return {word: [Pronunciation(tuple(phones.split()))] for word, phones in entries.items()}


def said(found):
    return {word: " ".join(ways[0].phones) for word, ways in found.items()}


def regular_words(syllables, number):
    rng = np.random.default_rng(0)
    drawn = (rng.choice(list(syllables), rng.integers(1, 6)) for _ in range(number))
    return {"".join(word): " ".join(map(syllables.get, word)) for word in drawn}


@pytest.mark.parametrize(
    "syllables", [SYLLABLES, {"中": "zh o ng1", "国": "g u o2", "安": "a n1", "广": "g u a ng3"}]
)
def test_a_regular_spelling_is_learnt_in_any_phones(syllables):
    words = list(regular_words(syllables, 300).items())
    pronounce = Pronouncer(Language(), word_dictionary(lexicon(dict(words[:-30]))))
    assert said(pronounce(dict(words[-30:]))) == dict(words[-30:])


def test_case_and_new_accents_do_not_matter_but_new_letters_do():
    pronounce = Pronouncer(Language(), word_dictionary(lexicon(regular_words(SYLLABLES, 100))))
    assert said(pronounce(["LÀ'CHE", "laß", "[la]", "7"])) == {"LÀ'CHE": "l a k e"}


@given(
    st.dictionaries(
        st.text("ab'", min_size=1, max_size=3), st.text("xy", min_size=1).map(" ".join), min_size=1
    )
)
@example({"a": "x x x x x x x"})
def test_any_lexicon_gives_guesses_in_its_phones_or_none(entries):
    found = Pronouncer(Language(), word_dictionary(lexicon(entries)))(["a", "ab'a", "b" * 50])
    assert all(ways[0].phones and {*ways[0].phones} <= {"x", "y"} for ways in found.values())


def test_a_twentieth_of_cmudict_teaches_most_of_english():
    entries = [(word, tuple(ways[0].split())) for word, ways in cmudict().items()]
    new = dict(entries[10::400])
    guesses = learning.learnt_from(entries[::20])(new)
    errors = sum(kaldialign.edit_distance(new[w], guesses[w])["total"] for w in new)
    assert errors / sum(map(len, new.values())) < 0.15


def test_every_history_shares_out_all_probability():
    aligned = align([(w, tuple(p.split())) for w, p in regular_words(SYLLABLES, 50).items()])
    size = len(aligned.graphones)
    model = _Ngrams(aligned.text, size)
    history = model.start(1)
    for graphone in (
        np.random.default_rng(0).integers(1, size, 5).tolist() + aligned.text[-9:].tolist()
    ):
        scores, after = model.score(history, np.zeros(size, int), np.arange(size))
        assert np.exp(scores).sum() == pytest.approx(1)
        history = after[:, [graphone]]


def test_learning_is_cached_and_a_damaged_cache_is_made_again(cache, monkeypatch):
    runs = []
    monkeypatch.setattr(learning, "align", lambda entries: runs.append(1) or align(entries))
    entries = [(w, tuple(p.split())) for w, p in regular_words(SYLLABLES, 3000).items()]
    for expected in (1, 1, 2, 2):
        if expected > len(runs) > 0:
            next(cache.iterdir()).write_bytes(b"PK")
        assert learning.learnt_from(entries)(["celloxi"]) == {
            "celloxi": ("tS", "e", "L", "o", "k", "s", "i")
        }
        assert len(runs) == expected
    learning.learnt_from(entries[1:])
    assert len(runs) == 3


@pytest.mark.parametrize(
    ("language", "word", "ways"),
    [
        ("de-at", "nein", ["n aɪ n"]),
        ("fr", "l'", ["l"]),
        ("fr", "parking", ["p ɑː k ɪ ŋ"]),
        ("ru", "в", ["v", "v ɛ"]),
        ("zh", "儿", ["ər3"]),
        ("de", "москва", []),
        ("ja", "本", []),
    ],
)
def test_espeak_gives_phones_and_never_the_names_of_letters(language, word, ways):
    assert [" ".join(phones) for phones in espeak.pronunciations(word, language)] == ways


@pytest.mark.parametrize("code", ["xx", "th"])
def test_an_unknown_language_is_named_with_the_known_ones(code):
    with pytest.raises(InputError, match=rf"no language '{code}'.*lexicon: letters.* de "):
        espeak.pronunciations("a", code)


def test_a_missing_phone_becomes_the_nearest():
    phones = PhoneSet(["a", "aː", "e", "i", "t", "ʃ", "k", "SH", "u1"])
    wanted = {"x": "ãː é ɛ t͡ʃ aɪ q ZH u4", "y": "t a ǃ t", "z": "t a ǃ"}
    assert said(phones.fitted(lexicon(wanted))) == {"x": "aː e e t ʃ a i k SH u1", "y": "t a t"}


def test_rare_phones_join_common_ones_unless_all_are_rare():
    words = lexicon({"ab": "a b", "äb": "ä b", "ъa": "ъ a", "ápъ": "á p ъ"})
    found, gone = without_rare_phones(words, Counter({"ab": 1000, "äb": 1, "ъa": 1}))
    assert said(found) == {"ab": "a b", "äb": "a b", "ъa": "ъ a", "ápъ": "a b ъ"}
    assert gone == {"p": ("b",), "á": ("a",), "ä": ("a",)}
    assert said(without_rare_phones(words, Counter({"ab": 9, "äb": 1}))[0])["äb"] == "ä b"
