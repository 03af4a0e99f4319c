import pytest

from as_saved import put
from nnhmm.language.sentences import read_sentences

PROSE = """Dr. Müller ging heim. Es war
spät, ca. zehn Uhr! „Wer ist
da?“ Niemand kam, und er
schlief ein.

Zweites Kapitel

Am Morgen
regnete es.
"""


def test_prose_is_cut_at_its_stops_and_not_at_its_lines(tmp_path):
    assert list(read_sentences(put(tmp_path / "text", PROSE))) == [
        "Dr. Müller ging heim.",
        "Es war spät, ca. zehn Uhr!",
        "„Wer ist da?“",
        "Niemand kam, und er schlief ein.",
        "Zweites Kapitel",
        "Am Morgen regnete es.",
    ]


@pytest.mark.parametrize(
    "text, sentences",
    [
        ("lights on\nlights off\n", ["lights on", "lights off"]),
        ("Yes\nNo\nWhat is the time?\n", ["Yes", "No", "What is the time?"]),
        ("Stop. Go on.\nWait!\nNow\n", ["Stop.", "Go on.", "Wait!", "Now"]),
        ("你好。再见！\n", ["你好。", "再见！"]),
        ("वह आया। हम गए।\n", ["वह आया।", "हम गए।"]),
    ],
)
def test_other_lines_end_a_sentence(tmp_path, text, sentences):
    assert list(read_sentences(put(tmp_path / "text", text))) == sentences
