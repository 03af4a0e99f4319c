import base64
import io
import json
import os
import shutil
import subprocess
import zlib
from contextlib import chdir
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import soundfile

from experiment import step
from nnhmm.io.audio import Audio
from nnhmm.report.comparison import comparison_page
from nnhmm.report.spectrogram import spectrogram
from toy import write_toy
from trained import finish

MARKUP = "<script>document.title='x'</script>"
WORD = '"><i>&amp;'
CAVEAT = "SYNTHETIC stand-in, not <TOY>"


class Page(HTMLParser):
    """The elements with their attributes, and the text of each figure."""

    def __init__(self, markup):
        super().__init__()
        self.elements, self.figures, self.loose_tables, self._inside = [], [], 0, False
        self.feed(markup)

    def handle_starttag(self, name, attributes):
        self.elements.append((name, dict(attributes)))
        self.loose_tables += name in ("table", "svg") and not self._inside
        if name == "figure":
            self._inside = True
            self.figures.append([])

    def handle_endtag(self, name):
        self._inside &= name != "figure"

    def handle_data(self, data):
        if self._inside:
            self.figures[-1].append(data)

    def values(self, element, attribute):
        return [found[attribute] for name, found in self.elements if name == element]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The test set has one wrong transcript, of a speaker and with a word that are markup."""
    work = tmp_path_factory.mktemp("work")
    write_toy(work, "toy", "isolated")
    table, lexicon = work / "toy.tsv", work / "toy.lexicon"
    table.write_text(
        table.read_text().replace("test0.wav\tisa\ttest\ttest", "test0.wav\tma\ttest\t<b>bold")
    )
    lexicon.write_text(lexicon.read_text() + f"{MARKUP} i s a\n{WORD} u u u\n")
    table.write_text(table.read_text().replace("\tisa\t", f"\t{MARKUP}\t"))
    experiment = finish(work, "toy", "isolated")
    for path in (work / "data/toy/corpus.json", experiment / "results.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"caveat": CAVEAT}))
    with chdir(work):
        (feats,) = Path("data/toy/feats").glob("*/test")
        step("make_report", experiment, "data/toy", feats, "report.html")
    return work / "report.html"


def test_the_page_has_the_figures_and_the_audio_of_the_one_mistake(report):
    page = Page(report.read_text())
    assert {"10.00 %", "1 errors in 10 words"} <= set(page.figures[0])
    (substitutions,) = (figure for figure in page.figures if figure[0] == "Substitutions")
    assert substitutions[-3:] == ["ma", MARKUP, "1"]
    assert {"said", "heard", "m", "a", "i", "s"} <= set(page.figures[-1])
    (source,) = page.values("audio", "src")
    samples, _ = soundfile.read(io.BytesIO(base64.b64decode(source.partition(",")[2])))
    np.testing.assert_array_equal(
        samples, soundfile.read(report.parent / "toy-recordings/test0.wav")[0]
    )


def test_every_table_and_plot_bears_the_caveat_and_nothing_is_fetched(report):
    page = Page(report.read_text())
    assert len(page.figures) > 6 and not page.loose_tables
    assert all(CAVEAT in figure for figure in page.figures)
    links = [v for _, found in page.elements for k, v in found.items() if k in ("src", "href")]
    assert links and all(link.startswith("data:") for link in links)


def test_markup_stays_text(report):
    page = Page(report.read_text())
    assert not {"script", "i"} & {name for name, _ in page.elements}
    assert {MARKUP, "<b>bold"} <= {text for figure in page.figures for text in figure}


def test_markup_stays_text_in_a_browser(report, tmp_path):
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    options = [f"--{flag}" for flag in (*flags.split(), f"user-data-dir={tmp_path}")]
    shown = subprocess.run([browser, *options, report.as_uri()], capture_output=True, timeout=120)
    assert Page(shown.stdout.decode()).figures == Page(report.read_text()).figures


def test_a_tone_is_a_bright_line_at_its_height():
    tone = 10000 * np.sin(2 * np.pi * 1000 * np.arange(4000, dtype=np.float32) / 8000)
    (source,) = Page(spectrogram(Audio(tone, 8000), [], 0.01)).values("image", "href")
    png = base64.b64decode(source.partition(",")[2])
    height, data = int.from_bytes(png[20:24]), png[png.index(b"IDAT") + 4 : -16]
    rows = np.frombuffer(zlib.decompress(data), np.uint8).reshape(height, -1)
    assert rows.mean(axis=1).argmax() == 0.75 * (height - 1)


def fake_experiment(directory, wrong, words=200):
    """One word an utterance, of which those numbered in `wrong` are wrong."""
    (directory / "decode_test").mkdir(parents=True)
    for name, missed in (("ref", ()), ("hyp", wrong)):
        lines = (f"u{n} {'no' if n in missed else 'yes'}\n" for n in range(words))
        (directory / f"decode_test/{name}.txt").write_text("".join(lines))
    results = dict.fromkeys(("weights", "decode", "caveat")) | {
        "corpus": "Toy",
        "search": "viterbi",
        "training": {"parameters": 1, "epochs": []},
        "test": {"viterbi": {"interval": [0, 50]}},
    }
    (directory / "results.json").write_text(json.dumps(results))
    return directory


def test_significance_is_paired_and_only_like_is_compared_with_like(tmp_path):
    experiments = [
        fake_experiment(tmp_path / "best_toy", range(40)),
        fake_experiment(tmp_path / "nested_toy", range(48)),  # by the sign test, p = 2 / 2**8
        fake_experiment(tmp_path / "<apart>_toy", range(100, 149)),  # 40 against 49: p = 0.4
        fake_experiment(tmp_path / "older_toy", (), words=50),
        tmp_path / "unfinished_toy",
    ]
    (tmp_path / "<apart>_toy/report.html").touch()
    markup = comparison_page(experiments, tmp_path)
    page = Page(markup)
    (older,), (ranking,) = (
        [f for f in page.figures if n in f and "lowest" in f] for n in ("older", "best")
    )
    verdicts = [text.partition(" (")[0] for text in ranking if "significant" in text]
    assert verdicts == ["+4.00, significant", "+4.50, not significant"]
    assert "best" not in older and "<apart>" in ranking and "Left out" in markup
    assert page.values("a", "href") == ["%3Capart%3E_toy/report.html"]


def test_no_experiment_is_no_error():
    assert "None has finished" in comparison_page([], Path())
