"""What counts as a change in the user's own files."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from nnhmm.workflow.digests import Digests
from nnhmm.workflow.sources import Sources, listed_files
from runs import Run, configure, edit, write_recipe

ODD = "{a} 'b' \"c\" $d *? [e] é\\"
LATIN = os.fsdecode(b"\xe9") if sys.platform == "linux" else ""  # no UTF-8


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("ann/1.wav", "ann/1.txt", "bob/2.wav"):
        (path := Path(ODD, name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(name)
    return Path(ODD)


def replace_with_its_date(folder):
    before = (file := folder / "ann/1.wav").stat()
    file.write_text("ANN/1.WAV")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("change", "counts"),
    [
        (replace_with_its_date, True),
        (lambda folder: (folder / "bob/2.lab").touch(), True),
        (lambda folder: (folder / "ann/1.txt").unlink(), True),
        (lambda folder: (folder / "bob").rename(folder / "cyd"), True),
        (lambda folder: (folder / f"{LATIN}\n.wav").touch(), True),
        (lambda folder: os.utime(folder / "ann/1.wav", (4e9, 4e9)), False),
        (lambda folder: (folder / ".DS_Store").touch(), False),
        (lambda folder: (folder / "nohup.out").touch(), False),
    ],
)
def test_a_folder_counts_by_the_names_and_contents_of_its_files(folder, change, counts):
    settings, first = {"kind": "auto", "root": str(folder)}, Digests()
    before = Sources(first).of_corpus(settings)
    first.save()
    change(folder)
    assert (Sources(Digests()).of_corpus(settings) != before) == counts


def test_the_files_of_offsets_ranges_and_commands_are_found(tmp_path):
    entries = ["a b.wav", "f.ark:12[0:9]", "cd '/x y' && bin/sph2pipe -f wav c.sph | sox - d.wav |"]
    (tmp_path / "scp").write_text("".join(f"u{n} {entry}\n" for n, entry in enumerate(entries)))
    found = set(listed_files(str(tmp_path / "scp")))
    assert found >= {"a b.wav", "f.ark", "/x y/c.sph", "/x y/d.wav"}
    assert "/x y/bin/sph2pipe" not in found


def test_any_name_works_and_a_recording_that_was_left_out_is_watched(tmp_path):
    work, target = write_recipe(tmp_path / "{work}"), "data/toy/corpus.json"
    root, lexicon = work / f"{ODD} 🎤\n{LATIN}", work / f"{ODD}.lexicon"
    (work / "toy-recordings").rename(root), (work / "toy.lexicon").rename(lexicon)
    configure(work, "corpora", "toy", lexicon=lexicon.name)
    (root / "train3.wav").write_bytes(b"")
    assert "29 " in Run(work, target, "--config", f"toy={root}").finish().output
    assert not Run(work, target, "--dry-run").finish().jobs
    shutil.copy(root / "train8.wav", root / "train3.wav")
    assert "(the recordings changed)" in Run(work, target, "--dry-run").finish().output
    edit(lexicon, "us u s", "us i s")
    assert ".lexicon changed)" in Run(work, target, "--dry-run").finish().output
