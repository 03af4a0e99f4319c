"""Files assembled bytewise from the formats' descriptions, not by the stand-in's writer."""

from pathlib import Path

import pytest

from as_saved import put
from nnhmm.errors import InputError

SAMPLES = 4096

PARTITUR = """LHD: Partitur 1.2
SAM: 0
SPN:  ABC
LBD:
ORT:\t0\tSch"one
ORT:\t1\tUhr.
KAN:\t0\tS'2:n@
KAN:\t1\t?'u:6
MAU:\t0\t399\t-1\t<p:>
MAU:\t400\t399\t0\tS
MAU:\t800\t399\t0\t2:
MAU:\t1200\t399\t0,1\tn
MAU:\t2400\t799\t1\tu:6
MAU:\t3200\t399\t-1\t<nib>
"""
KIEL = """abcn0010.s1h
Hat Jörg  Tee?
oend
  h a t+  j '9 6 k  t 'e: ?
kend
c: h a t-+  j '96 k-g  p:  t -h 'e: ?
hend
      401 #c:     0.025
      401 #&1(    0.025
      401 ##h     0.025
      801 $%a
     1201 $t-+
     1201 ##j
     1601 $'96
     2001 $k-g
     2201 $-q
     2401 #p:
     2801 ##t
     3001 $-th
     3201 $'e:
     3601 #?
"""


def signal(texts=b""):
    """A PhonDat file of version 1, or with texts of version 2."""
    header = bytearray(512)
    header[20:28] = bytes([16, 0, 0, 0, 2 if texts else 1, 0, 0, 0])
    header[244:256] = bytes.fromhex("803e0000 0083ffff 957d0000")
    header[293] = 2 if texts else 1
    return bytes(header) + (texts.ljust(512, b"\0") if texts else b"") + b"\x10\x00" * SAMPLES


@pytest.fixture
def phondat(prepare):
    """Prepare three speakers who all have this one label file and signal."""

    def run(suffix, labels, audio=None, **settings):
        for speaker in ("abc", "def", "ghi"):
            put(Path(f"pd/{speaker.upper()}/{speaker}n0010.16"), audio or signal())
            if suffix:
                text = labels.replace("ABC", speaker.upper()).encode("latin-1")
                put(Path(f"pd/{speaker.upper()}/{speaker}n0010.{suffix}"), text)
        return prepare("phondat", root="pd", **settings)

    return run


def segments(utt):
    return " ".join(f"{mark.phone} {round(16000 * mark.end)}" for mark in utt.marks)


def lexicon(corpus):
    return {word: " ".join(only.phones) for word, (only,) in corpus.dictionary.lexicon.items()}


@pytest.mark.parametrize("suffix", ["par", "PAR,2"])
def test_partitur_segments(phondat, suffix):
    corpus = phondat(suffix, PARTITUR)
    (utt,) = corpus.test
    assert segments(utt) == "sil 400 S 800 2: 1200 n 1600 sil 2400 u: 2800 6 3200 sil 4096"
    assert " ".join(utt.words) == "sil S 2: n sil u: 6 sil"
    assert {utt.speaker for utt in corpus.all} == {"abc", "def", "ghi"}
    assert len(corpus.train) + len(corpus.dev) == 2


def test_manual_labels_come_before_automatic_ones(phondat):
    both = PARTITUR + "SAP: 0 4095 0 ##S-Z\n"
    assert phondat("par", both).test[0].words == ("Z",)
    assert len(phondat("par", both, tiers=["MAU"]).test[0].words) == 8


def test_kiel_segments(phondat):
    assert segments(phondat("s1h", KIEL).test[0]) == (
        "sil 400 h 800 a 1200 j 1600 9 1800 6 2000 g 2400 sil 2800 t 3200 e: 3600 sil 4096"
    )


@pytest.mark.parametrize(
    ("suffix", "labels", "expected"),
    [
        ("par", PARTITUR, {"schöne": "S 2: n @", "uhr": "Q u: 6"}),
        ("s1h", KIEL, {"hat": "h a t", "jörg": "j 9 6 k", "tee": "t e:"}),
        (None, None, {"süß": "z y: s", "zu": "t s u:"}),
    ],
    ids=["partitur", "kiel", "header"],
)
def test_words_have_their_canonical_pronunciations(phondat, suffix, labels, expected):
    audio = signal(b'ort\0S"u"s, zu.\0oend::\0kan\0z\'y:s tsu:+\0kend::\0')
    corpus = phondat(suffix, labels, audio, units="words")
    assert lexicon(corpus) == expected
    assert corpus.test[0].words == tuple(expected)
    assert corpus.test[0].seconds == SAMPLES / 16000
    assert corpus.dictionary.optional_silence == "sil"


@pytest.mark.parametrize("format", ["WAV", "NIST"])
def test_signals_in_other_formats_give_the_same_corpus(phondat, record, format):
    audio = record("any", seconds=SAMPLES / 16000, format=format).read_bytes()
    assert phondat("par", PARTITUR, audio, name="other").files() == phondat("par", PARTITUR).files()


def test_an_unknown_label_is_named_with_the_setting_that_reads_it(phondat):
    odd = PARTITUR.replace("\t2:\n", "\tT\n")
    with pytest.raises(InputError, match=r"par, line 11: 'T' is not German SAMPA.*phone_map"):
        phondat("par", odd)
    assert phondat("par", odd, phone_map={"T": "s"}).test[0].words[2] == "s"
