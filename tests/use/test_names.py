from pathlib import Path

import pytest

from nnhmm.use import names


@pytest.mark.parametrize(
    ("files", "spaces", "expected", "warned"),
    [
        (["x/a b.wav", "c.wav", "c.wav"], True, ["a b", "c"], False),
        (["x/a b.wav"], False, ["a_b"], False),
        (["x/a.wav", "y/a.wav", "b.wav"], True, ["x/a.wav", "y/a.wav", "b"], True),
        (["a.wav", "a.mp3", "a.wav.flac"], False, ["a.wav_2", "a.mp3", "a.wav"], True),
        (["a 2.wav", "a_2.wav"], False, ["a_2.wav", "a_2.wav_2"], True),
        (["a.wav", "a 2.wav"], True, ["a", "a 2"], True),
    ],
)
def test_different_files_get_different_names(monkeypatch, files, spaces, expected, warned):
    warnings = []
    monkeypatch.setattr(names.log, "warning", lambda *said: warnings.append(said))
    assert list(names.output_names(map(Path, files), spaces=spaces).values()) == expected
    assert bool(warnings) == warned
