import pytest

from nnhmm.corpus.info import CorpusInfo
from nnhmm.io.kaldi.datadir import Mark, Utterance
from nnhmm.score.error_rates import scored, total
from nnhmm.score.figures import errors_by_utterance, figures

BASICS = {"title": "", "sample_rate": 8000, "features": "mfcc", "grammar": "loop"}
INFO = CorpusInfo(**BASICS)


def utterance(name, words, **more):
    return Utterance(name, "speaker", tuple(words.split()), None, **more)


def test_a_hand_counted_error_rate_with_a_missing_hypothesis():
    utterances = [utterance("1", "a b c d"), utterance("2", "e f"), utterance("3", "")]
    counts = errors_by_utterance(utterances, {"1": ["a", "x", "c", "d", "y"], "3": ["z"]}, INFO)
    assert str(total(counts)) == "%WER 83.33 [ 5 / 6, 2 ins, 2 del, 1 sub ]"


def test_labels_are_mapped_deleted_and_merged():
    info = CorpusInfo(**BASICS, scoring_map={"ao": "aa", "q": ""}, repeats=False)
    assert scored(["aa", "q", "ao", "t"], info) == ["aa", "t"]


def test_lists_weigh_equally_and_choices_accumulate():
    utterances = [utterance(str(n), "a", word_list="long" if n else "short") for n in range(4)]
    choices = {"0": ["b", "a"], "1": ["a"], "2": ["a"], "3": ["a"]}
    answers = {"s.txt": {utt: words[:1] for utt, words in choices.items()}, "s.choices": choices}
    found = figures(utterances, answers, INFO, {})[0]["s"]
    assert (found["wer"], found["mean_over_lists"]) == (25, 50)
    assert found["right_in_first"] == [75, 100, 100, 100, 100]
    assert found["interval"][0] < 25 < found["interval"][1]


def test_frames_and_segments_are_compared_with_the_time_marks():
    marked = utterance("1", "a b", marks=(Mark("a", 0, 0.03), Mark("b", 0.03, 0.06)))
    answers = {"s.frames": {"1": list("aaabb")}, "s.segments": {"1": list("aa")}}
    found = figures([marked], answers, INFO, {"1": 5})[0]["s"]
    assert found == pytest.approx({"frames_right": 80, "segments_right": 50})
