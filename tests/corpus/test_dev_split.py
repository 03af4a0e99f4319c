from hypothesis import given
from hypothesis import strategies as st

from nnhmm.corpus.split import hold_out_dev
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text.lexicon import Pronunciation


def corpus(*said):
    return [Utterance(f"{who}-{i}", str(who), (word,), None) for i, (who, word) in enumerate(said)]


def spelt(utterances):
    return {utt.words[0]: [Pronunciation(tuple(utt.words[0]))] for utt in utterances}


@given(
    st.lists(st.tuples(st.integers(0, 11), st.text("abcdefgh", min_size=1, max_size=3)), min_size=1)
)
def test_no_phone_leaves_training_and_no_utterance_is_lost(said):
    everything = corpus(*said)
    train, dev = hold_out_dev(everything, everything[:1], spelt(everything))
    assert {p for utt in train for p in utt.words[0]} == {p for _, word in said for p in word}
    assert dev
    assert dev == train or sorted(train + dev, key=everything.index) == everything


def test_whole_speakers_are_held_out_from_eight_on():
    for count, dev_speakers in ((7, range(2, 8)), (8, [1]), (30, [3])):
        everything = corpus(*[(who, "ab") for who in range(count) for _ in range(20)])
        train, dev = hold_out_dev(everything, everything[:1], spelt(everything))
        held = {utt.speaker for utt in dev}
        assert len(held) in dev_speakers
        assert held.isdisjoint(utt.speaker for utt in train) == (count >= 8)
        assert set(dev) == set(hold_out_dev(everything[::-1], everything, spelt(everything))[1])


def test_unseen_test_words_outweigh_holding_out_speakers():
    words = [a + b for a in "abcde" for b in "abcd"]
    everything = corpus(*[(who, word) for who in range(10) for word in words])
    train, dev = hold_out_dev(everything, corpus((99, "ee")), spelt(everything))
    assert len(dev) == 20
    assert {utt.words for utt in dev}.isdisjoint(utt.words for utt in train)
