from pathlib import Path

import pytest

from as_saved import put
from nnhmm.corpus.layouts.transcripts import Passage, find_transcripts, read_transcript
from nnhmm.errors import InputError
from nnhmm.io.text.textgrid import Interval, Tier, write_textgrid

SENTENCE = [Interval(1, 3, "Go on.")]
WORDS = [Interval(0, 1, "sil"), Interval(1, 2, "go"), Interval(2, 3, "on")]
REPLY = [Interval(2.8, 4, "no"), Interval(5, 6, "way")]


@pytest.mark.parametrize(
    ("audio", "expected"),
    [
        ("ann/a.wav", "ann/a.txt"),
        ("ann/B.WAV", "ann/b.TextGrid"),
        ("ann/c.m4a", "ann/c.m4a.lab"),
        ("wav/bob/a.wav", "txt/bob/a.txt"),
        ("eve/a.wav", None),
        ("wav/eve/a.wav", None),
    ],
)
def test_a_transcript_is_beside_its_recording_or_in_a_twin_folder(audio, expected):
    files = ["ann/a.lab", "ann/a.txt", "ann/b.TextGrid", "ann/c.m4a.lab", "txt/bob/a.txt"]
    found = find_transcripts([Path("ann/z.wav"), Path(audio)], map(Path, files))
    assert found == ({Path(audio): Path(expected)} if expected else {})


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Go\r\n\r\n on. ", [Passage("Go on.")]),
        ("1999 2000 were good", [Passage("1999 2000 were good")]),
        ("0 1 2 3", [Passage("0 1 2 3")]),
        ("0 46797 Go on.", [Passage("Go on.")]),
        ("0 100000 sil\n100000 400000 go\n400000 900000 on", [Passage("go on")]),
        ("0,5\t1,5\tGo\n2.0\t3.0\t\n3.0\t4.0\ton", [Passage("Go", 0.5, 1.5), Passage("on", 3, 4)]),
    ],
)
def test_times_in_a_label_file_are_not_taken_for_words(tmp_path, content, expected):
    assert read_transcript(put(tmp_path / "a.lab", content)) == expected


def grid(tmp_path, tiers, wanted=()):
    write_textgrid(path := tmp_path / "a.TextGrid", [Tier(*tier) for tier in tiers.items()], 6)
    return read_transcript(path, tiers=wanted)


@pytest.mark.parametrize(
    ("tiers", "expected"),
    [
        ({"words": WORDS, "phones": WORDS, "stress": WORDS}, [("go on", 0, None, None)]),
        ({"Words": WORDS, "Sentence": SENTENCE}, [("Go on.", 1, 3, None)]),
        ({"Mort": SENTENCE, "translation": SENTENCE, "Bob": []}, [("Go on.", 1, 3, "Mort")]),
        ({"Ann": SENTENCE, "Bob": REPLY[:1]}, [("Go on.", 1, 3, "Ann"), ("no", 2.8, 4, "Bob")]),
        (
            {"Ann - words": WORDS, "Ann - phones": WORDS, "Bob - words": REPLY},
            [("go on", 1, 3, "Ann"), ("no", 2.8, 4, "Bob"), ("way", 5, 6, "Bob")],
        ),
    ],
)
def test_tiers_are_speakers_unless_their_names_say_otherwise(tmp_path, tiers, expected):
    assert grid(tmp_path, tiers) == expected


def test_tiers_that_cannot_be_told_apart_are_the_users_to_choose(tmp_path):
    tiers = {"Satz": SENTENCE, "Wort": WORDS[1:]}
    with pytest.raises(InputError, match="among 'Satz', 'Wort' with the setting 'tiers'"):
        grid(tmp_path, tiers)
    assert grid(tmp_path, tiers, ["Satz"]) == [("Go on.", 1, 3, "Satz")]
