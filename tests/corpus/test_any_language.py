"""From transcripts to a dictionary: its source, guesses and their corrections, notes, scripts."""

from pathlib import Path

import pytest

from as_saved import every_way, put
from nnhmm.errors import InputError
from nnhmm.language import pronouncer
from nnhmm.language.noise import without_noise
from nnhmm.score.figures import figures
from nnhmm.use.vocabulary import pronounce

LEXICON = "mama m a m a\nnina n i n a\nmi m i\nan a n\n"
GUESSES = Path("data/mine/guesses.txt")


@pytest.fixture
def corpus(prepare, record):
    """Each transcript once in every set, and `tested` in the test set alone."""

    def run(*texts, lexicon=None, tested=(), **settings):
        rows = [(text, name) for name in ("train", "dev", "test") for text in texts]
        rows += [(text, "test") for text in tested]
        lines = [
            f"{record(f'{n:02}.wav')}\t{text}\t{name}\n" for n, (text, name) in enumerate(rows)
        ]
        put(Path("t.tsv"), "audio\ttext\tset\n" + "".join(lines))
        if lexicon:
            settings["lexicon"] = put(Path("own"), lexicon) if "\n" in lexicon else lexicon
        return prepare("table", table="t.tsv", **settings)

    return run


def said(prepared):
    return {w: " ".join(ways[0].phones) for w, ways in prepared.dictionary.lexicon.items()}


def texts(utterances):
    return [" ".join(utt.words) for utt in utterances]


@pytest.mark.parametrize(
    ("text", "settings", "lexicon", "line"),
    [
        ("No, 2!", {}, {"no": "N OW", "two": "T UW"}, "from CMUdict, since 100%"),
        ("Nein, zwölf", {}, {"nein": "n e i n", "zwölf": "z w ö l f"}, "the letters, since 50%"),
        ("Nein 2", {"language": "de_DE"}, {"nein": "n aɪ n", "zwei": "ts v aɪ"}, "eSpeak NG"),
        ("2", {"language": "de", "lexicon": "letters"}, {"zwei": "z w e i"}, "2 as 'zwei'"),
        ("KIR", {"language": "tr", "lexicon": "letters"}, {"kır": "k ı r"}, "the letters"),
        ("no", {"lexicon": "letters"}, {"no": "n o"}, "the letters"),
        ("да 2", {}, {"да": "д а", "2": "SPN"}, "set 'language'"),
    ],
)
def test_the_source_follows_the_settings_and_the_text(corpus, text, settings, lexicon, line):
    prepared = corpus(text, **settings)
    assert said(prepared) == lexicon
    assert line in prepared.said


def test_a_lexicon_named_letters_is_still_read(corpus):
    put(Path("letters"), "no N\n")
    assert said(corpus("no", lexicon="letters")) == {"no": "N"}


def test_a_complete_lexicon_is_left_as_it_is_and_nothing_is_learnt(corpus, monkeypatch):
    monkeypatch.delattr(pronouncer, "learnt_from")
    prepared = corpus("Mama, Nina!", lexicon=LEXICON)
    assert (prepared.folder / "dict/lexicon.txt").read_text() == "".join(
        sorted(LEXICON.splitlines(True))
    )
    assert prepared.dictionary.phones == ("SIL", "a", "i", "m", "n")
    assert "No unknown words" in prepared.said and not GUESSES.exists()


def test_every_word_that_the_lexicon_lacks_is_guessed_or_noise_and_listed(corpus):
    prepared = corpus("mina Mina nami", "мама", lexicon=LEXICON)
    assert texts(prepared.train) == ["mina mina nami", "мама"]
    assert GUESSES.read_text().splitlines()[1:] == ["mina\tm i n a", "nami\tn a m i", "мама\tSPN"]
    assert "Guessed 2 words, 75.0 % of the text: mina (6), nami (3)" in prepared.said
    assert prepared.info.scoring_map == {}


@every_way
def test_corrections_are_used_and_kept_whatever_else_changes(corpus, save):
    corpus("mina nami nana", lexicon=LEXICON)
    edited = GUESSES.read_text().replace("m i n a", "m i n") + "nami n a m\n# checked\n"
    put(GUESSES, save(edited))
    for words in ("mina nami nana", "mama", "Mina nami ma"):
        lexicon = corpus(words, lexicon=LEXICON).dictionary.lexicon
        assert lexicon["mina"][0].phones == ("m", "i", "n") and len(lexicon["nami"]) == 2
    lines = GUESSES.read_text().splitlines()
    assert lines[:4] == ["mina\tm i n", "nami\tn a m i", "nami n a m", "# checked"]
    assert lines[5:] == ["ma\tm a"]


def test_a_wrong_correction_is_named_and_left_in_place(corpus):
    corpus("mina", lexicon=LEXICON)
    put(GUESSES, "\nmina m ii n a\n")
    with pytest.raises(InputError, match=r"guesses.txt, line 2: 'mina' has the phone 'ii'"):
        corpus("mina", lexicon=LEXICON)
    assert GUESSES.read_text() == "\nmina m ii n a\n"


def test_without_a_lexicon_a_correction_may_bring_a_phone_and_is_told_so(corpus):
    corpus("да")
    put(GUESSES, "ДА д ä\n")
    prepared = corpus("да")
    assert said(prepared) == {"да": "д ä"} and "only the corrections have: ä" in prepared.said


def test_a_note_is_trained_as_noise_but_neither_scored_nor_recognised(corpus):
    prepared = corpus("mama (door slams)", "nina", lexicon=LEXICON)
    info, dictionary = prepared.info, prepared.dictionary
    assert said(prepared)["(door_slams)"] == "SPN" and "SPN" in dictionary.silence_phones
    assert set(without_noise(dictionary, info.language.noise).lexicon) == {
        "mama",
        "nina",
        "mi",
        "an",
    }
    answers = {
        "viterbi.txt": dict(zip((u.id for u in prepared.test), (["mama"], ["mi"]), strict=True))
    }
    found = figures(prepared.test, answers, info, {})[0]["viterbi"]
    assert (found["wer"], found["cer"], info.grammar) == (50, 37.5, "isolated")


def test_noise_gets_no_phone_unless_training_needs_one(corpus):
    prepared = corpus("mama", lexicon=LEXICON, tested=["[cough] mi"])
    assert "SPN" not in prepared.dictionary.phones and prepared.info.scoring_map == {"[cough]": ""}
    prepared = corpus("mama [cough]", lexicon=LEXICON + "<unk> spn\n")
    assert "SPN" not in prepared.dictionary.phones and said(prepared)["[cough]"] == "spn"


def test_a_script_without_spaces_is_cut_up_and_scored_by_character(corpus):
    prepared = corpus("我们爱北京。", lexicon="我们 w o m en\n爱 ai\n北京 b ei j ing\n北 b ei\n")
    assert (texts(prepared.test), prepared.info.units) == (["我们 爱 北京"], "characters")
    answers = {"viterbi.txt": {prepared.test[0].id: ["我们", "爱", "北"]}}
    found = figures(prepared.test, answers, prepared.info, {})[0]["viterbi"]
    assert (found["wer"], found["cer"]) == (20, 20)
    assert said(corpus("你好")) == {"你": "n i2", "好": "χ ɑu2"}


def test_a_grammar_of_one_word_gets_one_word(corpus):
    prepared = corpus("21", "打开", grammar="isolated", language="en", lexicon="letters")
    assert texts(prepared.test) == ["twenty_one", "打开"] == list(said(prepared))
    prepared = corpus("Ice cream!", "ice", lexicon="ice\taI s\nice cream\taI s k\nan eye\t@ n aI\n")
    assert said(prepared) == {"ice": "aI s", "ice_cream": "aI s k"}


@pytest.mark.parametrize("settings", [{"language": "de"}, {"language": "de", "lexicon": "letters"}])
def test_new_text_is_treated_as_the_transcripts_were(corpus, settings):
    prepared = corpus("Nein, 2 (lacht) Eier", **settings)
    new = pronounce(["NEIN 2 [hustet] zein"], prepared.dictionary, prepared.info)
    assert [token.words for token in new.tokens[0]] == [
        ("nein",),
        ("zwei",),
        ("[hustet]",),
        ("zein",),
    ]
    zwei, nein = (prepared.dictionary.lexicon[word][0].phones for word in ("zwei", "nein"))
    assert new.lexicon["zein"][0].phones == (zwei[0], *nein[1:])
    assert (new.lexicon["[hustet]"][0].phones, new.unspelt) == (("SPN",), {"[hustet]"})
