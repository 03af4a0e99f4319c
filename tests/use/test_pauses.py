from itertools import pairwise

import numpy as np
import pytest

from nnhmm.use.pauses import SENTENCES, WORDS, pieces

HOP = 80


def recording(frames, sounds, noise=10.0):
    level = np.full(frames, noise)
    for start, end in sounds:
        level[start:end] = 3000.0
    rng = np.random.default_rng(0)
    return (rng.standard_normal(frames * HOP) * level.repeat(HOP)).astype(np.float32)


def test_a_short_recording_stays_whole():
    assert pieces(recording(400, [(10, 50), (300, 350)]), HOP, WORDS) == [slice(0, 400)]


@pytest.mark.parametrize(("noise", "offset"), [(0.0, 0), (10.0, 0), (500.0, 0), (10.0, 5000)])
def test_words_are_cut_at_pauses_but_not_at_a_stop_and_a_click_is_dropped(noise, offset):
    samples = recording(900, [(0, 40), (200, 230), (240, 270), (500, 501), (860, 900)], noise)
    found = pieces(samples + offset, HOP, WORDS)
    assert len(found) == 3
    for piece, (start, end) in zip(found, [(0, 40), (200, 270), (860, 900)], strict=True):
        assert max(start - 3, 0) <= piece.start <= start
        assert end <= piece.stop <= min(end + 3, 900)


def test_speech_without_pauses_is_cut_in_its_lulls_and_none_is_lost():
    samples = recording(10_000, [(start, start + 170) for start in range(0, 10_000, 200)])
    found = pieces(samples, HOP, SENTENCES)
    assert found[0].start == 0 and found[-1].stop >= 9970
    assert all(piece.stop - piece.start <= SENTENCES.longest for piece in found)
    assert all(a.stop == b.start and a.stop % 200 >= 170 for a, b in pairwise(found))


def test_steady_noise_holds_no_speech():
    assert pieces(recording(900, []), HOP, WORDS) == []
