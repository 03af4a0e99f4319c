import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile

from nnhmm.io.text.textgrid import read_textgrid
from nnhmm.paths import ROOT
from toy import LEXICON, RATE, say


def record(path, words, rng):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path.with_suffix(".wav"), say(words, rng), RATE)
    path.with_suffix(".txt").write_text(" ".join(words).capitalize() + ".\n")


def test_the_tutorial_leads_to_a_report_a_transcript_and_a_textgrid(tmp_path):
    rng = np.random.default_rng(0)
    for number in range(30):
        speaker = ("anna", "bernd")[number % 2]
        record(tmp_path / f"recordings/{speaker}/{number}", rng.choice(sorted(LEXICON), 3), rng)
    record(tmp_path / "memo", ["sum", "mi", "isa"], rng)

    commands = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    script = ["bash", "-ec", "".join(commands)]
    done = subprocess.run(script, cwd=tmp_path, env=environment, capture_output=True, text=True)

    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines().count("memo sum mi isa") == 2
    assert "Transcripts to check" in (tmp_path / "exp/hnn-deep_mine/report.html").read_text()
    words, _ = read_textgrid(tmp_path / "aligned/memo.TextGrid")
    assert [word.text for word in words.intervals if word.text] == ["Sum", "mi", "isa."]
