from pathlib import Path

import pytest

from as_saved import put
from nnhmm.errors import InputError

LEXICON = "cat k a t\ntack t a k\nact a k t\nat a t\nta t a\n"
SPOKEN = [
    *[("aa", speaker, word) for speaker in ("f1", "m2") for word in ("cat", "tack")],
    ("ao", "f3", "act"),
    ("ad", "m4", "at"),
    ("zz", "m5", "ta"),
]


@pytest.fixture
def disc(prepare, record):
    """Names that the default pattern does not fit, on files that only content shows to be audio."""
    for word_list, speaker, word in SPOKEN:
        record(f"cd/{word_list}{speaker}_{word}.u".upper(), rate=8000, format="NIST")
    put(Path("CD/README"), "not audio")
    return {"root": "CD", "lexicon": put(Path("lexicon"), LEXICON)}


def test_a_pattern_or_a_table_describes_the_discs(prepare, disc):
    with pytest.raises(InputError, match="'pattern'"):
        prepare("phonebook", **disc)
    pattern = r"(?P<list>..)(?P<speaker>.\d)_(?P<word>\w+)"
    corpus = prepare("phonebook", **disc, pattern=pattern, train_utterances=3)
    assert corpus.info.utterances == {"train": 3, "dev": 1, "test": 1}
    assert corpus.info.word_lists == {"ad": ("at",), "ao": ("act",)}
    assert corpus.info.caveat.startswith("PARTIAL")
    assert (corpus.info.features, corpus.info.synthetic) == ("rasta-plp", False)

    rows = [f"{name}{who}_{word}.u,{who},{word},{name}".upper() for name, who, word in SPOKEN]
    table = put(Path("files.csv"), "\n".join(["file,speaker,word,list", *rows]))
    listed = prepare("phonebook", "listed", **disc, table=table, train_utterances=3)
    assert listed.files() == corpus.files()


def test_a_pattern_must_have_its_groups(prepare, disc):
    with pytest.raises(InputError, match=r"needs a group \(\?P<list>"):
        prepare("phonebook", **disc, pattern="(?P<word>.*)")
