from nnhmm.graph.positions import frequent_positions
from nnhmm.graph.spelling import Spellings
from nnhmm.graph.transcript import choices, ways_said
from nnhmm.io.text.lexicon import Dictionary, Pronunciation

WORDS = {"a": "EY", "t": "T IY", "eighty": "EY T IY", "ate": "EY T", "<pause>": "SIL"}
DICTIONARY = Dictionary(
    {word: [Pronunciation(tuple(phones.split()))] for word, phones in WORDS.items()},
    ("EY", "IY", "SIL", "T"),
    ("SIL",),
    "SIL",
)
PHONES = ("<eps>", "EY", "IY", "SIL", "T", "EY_S", "T_I")
PLAIN = [0, 1, 2, 3, 4, 1, 4]


def named(ids):
    return " ".join(PHONES[i] for i in ids)


def test_a_frequent_place_gets_a_phone_unless_it_is_the_commonest():
    text = 3 * ["a"] + 5 * ["t"] + 4 * ["eighty"] + ["ate", "unknown"] + 9 * ["<pause>"]
    assert frequent_positions(DICTIONARY, text, 3) == ["EY_S", "T_I"]
    assert frequent_positions(DICTIONARY, text, 4) == ["T_I"]


def test_the_plain_phone_serves_a_place_that_the_model_lacks():
    spelt = Spellings.of(DICTIONARY, PHONES).of_word
    assert [named(*spelt[w]) for w in ("a", "t", "eighty")] == ["EY_S", "T IY", "EY T_I IY"]


def test_plain_phones_take_the_positions_of_their_transcript():
    spellings = Spellings.of(DICTIONARY, PHONES)

    def relabelled(words, phones):
        ways = ways_said(choices(words, spellings), phones, PLAIN)
        return ways and sum(ways, ())

    assert named(relabelled(["a", "t"], (3, 1, 4, 2))) == "SIL EY_S T IY"
    assert named(relabelled(["eighty"], (1, 4, 2, 3))) == "EY T_I IY SIL"
    assert relabelled(["eighty"], (1, 3, 4, 2)) is None


def test_a_phone_of_the_dictionary_is_never_taken_for_a_position():
    words = {"cat": ("k", "a", "t"), "kite": ("k", "a_I", "t")}
    lexicon = {word: [Pronunciation(phones)] for word, phones in words.items()}
    dictionary = Dictionary(lexicon, ("a", "a_I", "k", "t"), (), None)
    spelt = Spellings.of(dictionary, ("<eps>", *dictionary.phones)).of_word
    assert [[*spelt[word]] for word in words] == [[(3, 1, 4)], [(3, 2, 4)]]
