import parselmouth
import pytest
from parselmouth.praat import call

from as_saved import every_way, put
from nnhmm.errors import InputError
from nnhmm.io.text.textgrid import Interval, Tier, read_textgrid, write_textgrid

TIERS = [
    Tier(
        'Zoë "1"', [Interval(0.00005, 1, 'she said "item [2]: 3!"\nand left'), Interval(2, 3, "汉")]
    ),
    Tier("", []),
]
SHORT = '''File type = "ooTextFile"
Object class = "TextGrid"

-0.5 3 <exists> 3
"TextTier" "tones" -0.5 3 1 0.7 "H*"
"IntervalTier" "Zoë ""1""" -0.5 3 4 ! 4 intervals, "quoted"
-0.5 5e-05 ""
5e-05 1 "she said ""item [2]: 3!""
and left"
1 2 " "
2 3 "汉"
"IntervalTier" "" -0.5 3 1 -0.5 3 ""
'''


@every_way
def test_the_short_form_in_any_way_of_saving(tmp_path, save):
    first, second = read_textgrid(put(tmp_path / "x", save(SHORT)))
    assert (first.name, second) == (TIERS[0].name, TIERS[1])
    assert [(*each[:2], each.text.split()) for each in first.intervals] == [
        (*each[:2], each.text.split()) for each in TIERS[0].intervals
    ]


def test_the_long_form_is_written_without_gaps_and_read_again(tmp_path):
    write_textgrid(path := tmp_path / "x", TIERS, 4)
    assert read_textgrid(path) == TIERS
    lines = [line.split() for line in path.read_text().splitlines()]
    starts, ends = ([float(f[2]) for f in lines if f[:1] == [name]] for name in ("xmin", "xmax"))
    assert (starts[2:7], ends[2:7]) == ([0, 0.00005, 1, 2, 3], [0.00005, 1, 2, 3, 4])


@pytest.mark.parametrize("seconds", [16003 / 16000, 16002 / 16000])
def test_praat_opens_a_tier_whose_last_word_ends_with_the_audio(tmp_path, seconds):
    tier = Tier("words", [Interval(0, round(seconds, 4), "ja")])
    write_textgrid(path := tmp_path / "x.TextGrid", [tier], seconds)
    assert call(parselmouth.read(str(path)), "Get number of intervals", 1) == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"TextGrid"', '"Pitch 1"', "not a TextGrid"),
        ("<exists> 3", "<exists> 4", "line 12: found the end of the file"),
        ("<exists> 3", "<exists> 2", "line 12: more follows"),
        ('2 3 "汉"', '2 "汉"', "line 11: .*expected a number"),
        ('2 3 "汉"', '3 2 "汉"', "line 11: .*before its start"),
    ],
)
def test_a_broken_file_is_named_by_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_textgrid(put(tmp_path / "x", SHORT.replace(old, new)))
