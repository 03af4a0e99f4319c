"""Make released.tar.xz: a small work directory as release 6e93847 built it, and its answers.

It needs the repository's history. The speech is SYNTHETIC: the tones of tests/toy.py.
"""

import json
import lzma
import os
import re
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import chdir
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from toy import write_toy  # noqa: E402

RELEASE = "6e93847"
CODEBOOKS = {"model": {"codebooks": [8, 4, 2]}}
# The user's own conf/systems, which only make the shipped systems small.
SYSTEMS = {
    "mono": None,
    "hnn": None,
    "hnn-mixed": {"model": {"hidden": 2}},
    "hnn-deep": {"model": {"width": 8}, "decode": {"lattice_beam": 6}},
    "mlp": {"model": {"hidden": [8], "context": 1}, "stages": {"frames": {"epochs": 60}}},
    "brnn": {"decode": {"score_train": False}},
    "schmm": CODEBOOKS,
    "rbf": CODEBOOKS,
    "tied": {"model": {"size": 16}},
    "msgcnn": {"model": {"context": 1, "discriminants": 6, "gaussians": 2}},
    "killed": {
        "model": {"kind": "match", "context": 0, "hidden": 0},
        "stages": {"one": {"criterion": {"kind": "cml"}, "epochs": 30, "schedule": "constant"}},
    },
}
# A Kaldi system's tied states, for which the alignments and the graph of `mono` stand in.
KALDI = {"kind": "kaldi", "train": "theirs/train", "test": "theirs/test", "graph": "theirs/graph"}
KALDI |= {"alignments": "theirs/ali_train", "lexicon": "toy.lexicon"}


def python(*arguments):
    command = [sys.executable, "-P", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def nnhmm(*arguments):
    return python("-m", "nnhmm", *arguments)


def kill_a_training():
    command = [sys.executable, "-P", "-m", "nnhmm", "run", "exp/killed_toy/wer"]
    run = subprocess.Popen(command, start_new_session=True)
    while not Path("exp/killed_toy/checkpoint.npz").exists():
        time.sleep(0.001)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()


def build(release):
    write_toy(Path.cwd(), grammar="loop", sizes=(15, 3, 3))
    Path("conf/systems").mkdir()
    for name, settings in SYSTEMS.items():
        if settings:
            Path(f"conf/systems/{name}.yaml").write_text(json.dumps(settings))
    finished = [f"exp/{name}_toy" for name in SYSTEMS if name != "killed"]
    nnhmm("run", *(f"{exp}/wer" for exp in finished), "--cores=1")
    for folder in ("data/toy/train", "data/toy/test", "exp/mono_toy/ali_train"):
        shutil.copytree(folder, Path("theirs", Path(folder).name))
    ours_alone = shutil.ignore_patterns("dict", "corpus.json")
    shutil.copytree("exp/mono_toy/graph", "theirs/graph", ignore=ours_alone)
    Path("conf/corpora/kaldi.yaml").write_text(json.dumps(KALDI))
    nnhmm("run", "exp/mlp_kaldi/wer", "--cores=1")
    nnhmm("export", "exp/hnn-deep_toy", "exported")
    kill_a_training()
    python("-c", SAVE_SCORES)

    answers = json.loads(
        python(HERE.parent / "released_program.py", *finished, "exp/mlp_kaldi", "exported")
    )
    commands = set(re.findall(r"^  ([a-z-]+) ", nnhmm("--help"), re.M)) - {"run"}
    answers["options"] = {
        name: re.findall(r"^  (--[\w-]+)", nnhmm(name, "--help"), re.M) for name in sorted(commands)
    }
    Path("release").mkdir()
    Path("release/answers.json").write_text(json.dumps(answers))
    shutil.copytree(release / "conf", "release/conf")
    shutil.copy(release / "docs/extending.md", "release")
    shutil.rmtree(".snakemake/log")
    for checkpoint in Path("exp").glob("*/checkpoint.npz"):  # for size; `killed` has one
        if checkpoint.parent.name != "killed_toy":
            checkpoint.unlink()
    for file in filter(Path.is_file, Path(".snakemake").rglob("*")):
        text = file.read_text().replace(sys.executable, "python").replace(str(release), "/nnhmm")
        file.write_text("" if file.suffix == ".lock" else text)


SAVE_SCORES = """
import kaldiio, numpy
numpy.save("loglikes.npy", next(kaldiio.load_ark("exp/mono_toy/decode_test/loglikes.1.ark"))[1])
"""


def main():
    with tempfile.TemporaryDirectory() as scratch:
        release, work = Path(scratch, "release"), Path(scratch, "work")
        release.mkdir(), work.mkdir()
        files = subprocess.run(["git", "archive", RELEASE], check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-xC", release], input=files.stdout, check=True)
        os.environ["PYTHONPATH"] = str(release / "steps")
        with chdir(work):
            build(release)
        with tarfile.open(HERE / "released.tar.xz", "w:xz", preset=9 | lzma.PRESET_EXTREME) as tar:
            tar.add(work, ".")


if __name__ == "__main__":
    main()
