import pytest
from hypothesis import given
from hypothesis import strategies as st

from nnhmm.io.text.lexicon import Dictionary, Pronunciation, read_dict_dir, write_dict_dir
from nnhmm.language.scripts import has_dotless_i, letters
from nnhmm.language.words import Splitter, spoken


def words(text, vocabulary="", language=None):
    known = vocabulary.split()
    split = Splitter(set(known), language, dotless_i=has_dotless_i(language, known))
    return " ".join(split.words(text))


@pytest.mark.parametrize(
    ("text", "vocabulary", "expected"),
    [
        ("Hello, WORLD!", "hello world", "hello world"),
        ("“Hello” — world…", "hello world", "hello world"),
        ("DON’T 'hello'", "don't hello", "don't hello"),
        ("hello-world A. x‑ray", "hello world a a. x-ray", "hello world a. x-ray"),
        ("Polish polish POLISH", "Polish polish", "Polish polish polish"),
        ("Yes, new<s>", "YES NO", "YES NEW"),
        ("yes/no:yes...no", "yes no", "yes no yes no"),
        ("ｙｅｓ ﬁne", "yes fine", "yes fine"),
        ("İki KIR Kir IŞIK", "iki kır kir", "iki kır kir ışık"),
        ("iki kır kir sis", "İKİ KIR KİR", "İKİ KIR KİR SİS"),
        ("İzmir IT", "izmir it", "izmir it"),
        ("STRASSE Maße MASSE", "straße maße masse", "straße maße masse"),
        ("ΛΟΓΟΣ Λόγος", "λόγος", "λόγος λόγος"),
        ("Ecole ecole ETE", "école été", "école ecole été"),
        ("ру́ка", "рука", "рука"),
        ("L’eau qu'aujourd'hui d'or", "l' eau qu' aujourd'hui or", "l' eau qu' aujourd'hui d'or"),
        ("jusqu'à l'inconnu qu'l'eau", "jusqu' à l' qu'", "jusqu' à l' inconnu qu' l' eau"),
        ("John's Mary's", "john 's", "john 's mary's"),
        ("\u200fשלום\u200e Kran\xadken\u2060haus مـرحبا", "", "שלום krankenhaus مرحبا"),
        ("می\u200cروم", "میروم", "میروم"),
        ("می\u200cروم", "", "می\u200cروم"),
        ("नमस्ते। col·legi", "", "नमस्ते col·legi"),
        ("Ինչո՞ւ ո՛չ", "", "ինչու ոչ"),
        ('"צה"ל"', "", "צה״ל"),
        ("അവന്\u200d അവൻ", "", "അവൻ അവൻ"),
        ("5 % #", "", "5 % [#]"),
        ("我们喜欢北京。OK吗", "我 我们 喜欢 北京 ok", "我们 喜欢 北京 ok 吗"),
        ("研究生命", "研究 研究生 生命", "研究 生命"),
        ("きょうはコーヒー", "", "きょ う は コー ヒー"),
        ("สวัสดี", "", "ส วั ส ดี"),
    ],
)
def test_text_gets_the_vocabularys_spelling(text, vocabulary, expected):
    assert words(text, vocabulary) == expected


@pytest.mark.parametrize(
    "note", ["[laughs]", "(laughs)", "*laughs*", "{laughs}", "<laughs>", "++laughs++", "【laughs】"]
)
def test_a_note_never_becomes_a_word(note):
    assert words(f"one {note.upper()}, two{note}", "one two laughs") == f"one {note} two {note}"


def test_brackets_around_speech_are_no_note():
    assert words("[ door  slams ] (2 s of silence)") == "[door_slams] (2_s_of_silence)"
    assert words("(as we all call it) (1995) <i>so</i>") == "as we all call it 1995 so"
    assert words("th[e]- [NOISE]", "th[e]- [noise]") == "th[e]- [noise]"


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("en", "21, 3rd mp3", "twenty one third mp three"),
        ("en", "1,000.05 007", "one thousand point zero five zero zero seven"),
        ("en-gb", "1999", "nineteen ninety nine"),
        ("de", "1.000 2,5", "eintausend zwei komma fünf"),
        (
            "fr",
            "10 000, 1\u202f500,5 2020 100",
            "dix mille mille cinq cents virgule cinq deux mille vingt cent",
        ),
        ("de-ch", "2’000", "zweitausend"),
        ("en", "2 100 1,00,000", "two one hundred one hundred thousand"),
        ("pt-br", "2,5", "dois vírgula cinco"),
        ("nb", "3", "tre"),
        ("fr-ch", "70", "septante"),
        ("ru", "21", "двадцать один"),
        ("cmn", "２１个 ni3", "二 十 一 个 ni3"),
        ("ar", "٣", "ثلاثة"),
        ("haw", "21", "21"),
        (None, "21 sk7a", "21 sk7a"),
    ],
)
def test_digits_are_read_in_the_language(language, text, expected):
    assert words(text, language=language) == expected


def test_some_languages_spell_with_an_apostrophe_at_a_words_edge():
    assert words("’n Boek, 'nee'", language="af") == "'n boek nee"
    assert words("Tog‘, bog‘i", language="uz") == "tog' bog'i"
    assert words("'n", "n", "af") == "n"


def test_tokens_keep_what_was_written():
    tokens = Splitter({"l'", "eau", "北京"}, "fr")("«L’eau» – 21 [il rit] 北京人")
    assert [(token.text, " ".join(token.words)) for token in tokens] == [
        ("«L’eau»", "l' eau"),
        ("–", ""),
        ("21", "vingt et un"),
        ("[il rit]", "[il_rit]"),
        ("北京", "北京"),
        ("人", "人"),
    ]


def test_marks_that_stand_apart_stay_with_their_words():
    tokens = spoken(Splitter((), "fr")("! « Oui ? » – 说：“好。”"))
    assert [token.text for token in tokens] == ["«Oui?»", "说：", "“好。”"]


def test_letters_keep_their_accents_and_syllables_come_apart():
    assert letters("l'ẹ́") == ["l", "ẹ́"]
    assert letters("क्या") == ["क्", "य", "ा"]
    assert letters("한カ") == ["\u1112", "\u1161", "\u11ab", "か"]


@given(
    st.text("aI1ſ.,'#;/-_ ([<*>])\u200d\u0301\xad\xa0中ー²½", max_size=12),
    st.sampled_from(["en", None]),
)
def test_any_text_gives_words_that_a_dictionary_can_hold(tmp_path_factory, text, language):
    lexicon = {word: [Pronunciation(("a",))] for word in ("a", *Splitter((), language).words(text))}
    write_dict_dir(folder := tmp_path_factory.mktemp("dict"), Dictionary(lexicon, ("a",), (), None))
    assert read_dict_dir(folder).lexicon == lexicon
