import logging

import pytest

from nnhmm.runtime import progress


@pytest.fixture
def shown(monkeypatch, caplog, capsys):
    """What 30 items of a second each leave on the screen, and in the log."""

    def run(terminal):
        clock = [0.0]
        monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
        monkeypatch.setattr(progress, "on_terminal", lambda: terminal)
        with caplog.at_level(logging.INFO):
            for second in progress.progress(range(1, 31), 30, "work"):
                clock[0] = second
        return capsys.readouterr().err, caplog.messages

    return run


def test_a_terminal_gets_one_bar_that_stays_in_place_and_goes_at_the_end(shown):
    screen, _ = shown(terminal=True)
    bars = screen.replace(progress.ERASE, "").split("\r")
    assert "[##########..........]  50% work: 15 of 30, 15 s left" in bars
    assert "\n" not in screen and bars[-2:] == ["", ""]


def test_a_log_gets_plain_lines(shown):
    lines = ["work: 11 of 30, 19 s left", "work: 22 of 30, 8 s left"]
    assert shown(terminal=False) == ("", lines)
