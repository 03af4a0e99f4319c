"""The speed of `hnn-deep`, as ratios to a peer in the same run. It needs two idle cores.

    python tests/bench/speed.py [an4] [hour] [cores] [step] [decode] [libri5]

It works in the current directory. `an4` and `hour` need RELEASE, the Python of an installation of
6e93847; the others LIBRISPEECH, as accuracy.py does. `decode` needs Kaldi's programs on the PATH,
and `libri5` KALDI_ROOT as well. Whatever has kernels to compile should have run once before.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from collections import Counter
from itertools import cycle
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
import soundfile
from accuracy import SPEECH, TASKS, write_tasks

import experiment
from nnhmm.io.audio import read_audio
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.models.tape import Tape
from nnhmm.system import system_settings
from nnhmm.train.trainer import Trainer
from transcribe import joined

OURS = sys.executable, "-m", "nnhmm"
RELEASE = os.environ.get("RELEASE"), "-I", "-m", "nnhmm"


class Cost(NamedTuple):
    wall: float
    cpu: float
    gigabytes: float  # of the largest process

    def __str__(self):
        return f"{self.wall:.1f} s, {self.cpu:.1f} s of CPU, {self.gigabytes:.2f} GB"


def cost(*command, **options):
    started, quiet = time.perf_counter(), {"stdout": subprocess.DEVNULL}
    with Path("speed.log").open("a") as log:
        process = subprocess.Popen([*map(str, command)], stderr=log, **quiet, **options)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed, see speed.log: {process.args}")
    return Cost(time.perf_counter() - started, sum(usage[:2]), usage.ru_maxrss * 1024 / 1e9)


def compare(what, ours, peer):
    print(f"{what}: {ours.wall / peer.wall:.3f}\n  {ours}\n  {peer}", flush=True)


def from_audio(program, task, work):
    shutil.rmtree(work, ignore_errors=True)
    write_tasks([task], work)
    return cost(*program, "run", f"exp/hnn-deep_{task}/wer", "--cores=2", cwd=work)


def an4():
    release = from_audio(RELEASE, "an4", Path("release"))
    compare("AN4 over the release", from_audio(OURS, "an4", Path("ours")), release)


def hour():
    """AN4's test set, repeated for an hour in one file, with the models that `an4` left."""
    recordings = [read_audio(utt.audio) for utt in read_data_dir(Path("ours/data/an4/test"))]
    with soundfile.SoundFile("hour.wav", "w", 16000, 1) as sound:
        for audio in cycle(recordings):
            if sound.frames >= 3600 * audio.rate:
                break
            sound.write(joined([audio]).samples / 32768)
    ours, release = (
        cost(*program, "transcribe", f"{work}/exp/hnn-deep_an4", "hour.wav")
        for program, work in ((OURS, "ours"), (RELEASE, "release"))
    )
    compare("an hour over the release", ours, release)


def brief(task):
    """The settings of a training with two epochs of the stage that takes the time."""
    write_tasks([task])
    settings = system_settings("hnn-deep")
    settings["stages"] = {"sequences": settings["stages"]["sequences"] | {"epochs": 2}}
    return settings


def cores():
    models, seconds = set(), []
    for count in (1, 2):
        shutil.rmtree(f"exp/on{count}_libri1", ignore_errors=True)
        exp = experiment.train(f"on{count}", "libri1", brief("libri1"), [f"--num-threads={count}"])
        models.add((exp / "final.npz").read_bytes())
        seconds.append(json.loads((exp / "training.json").read_text())["epochs"][-1]["seconds"])
    verdict = "the same model" if len(models) == 1 else "ANOTHER MODEL"
    print("an epoch on one core {:.1f} s, on two {:.1f} s".format(*seconds), end=": ")
    print(f"{seconds[0] / seconds[1]:.2f} times as fast, {verdict}")


def step(task="libri5"):
    """The last epoch, with reading and augmentation, beside its layers' products."""
    shapes, spent, affine, share = Counter(), [], Tape.affine_with, Trainer.share

    def counted(tape, x, name, weight):
        if tape.rng:
            shapes[len(x), *weight.shape, tape.started] += 1
        return affine(tape, x, name, weight)

    def timed(*args):
        shapes.clear()
        started = time.process_time()
        outcome = share(*args)
        spent.append(time.process_time() - started)
        return outcome

    settings = brief(task)
    settings["stages"]["sequences"]["epoch_frames"] = 300_000
    shutil.rmtree(f"exp/step_{task}", ignore_errors=True)
    with patch.object(Tape, "affine_with", counted), patch.object(Trainer, "share", timed):
        experiment.train("step", task, settings, ["--num-threads=1"])
    bare = sum(products(*shape, times) for shape, times in shapes.items())
    print(f"{task}: steps {spent[-1]:.1f} s, products {bare:.1f} s: {spent[-1] / bare:.2f}")


def products(rows, inputs, outputs, inner, times):
    sizes = (rows, inputs), (inputs, outputs), (rows, outputs)
    x, weight, grad = (np.ones(size, np.float32) for size in sizes)
    started = time.process_time()
    for a, b in [(x, weight), (x.T, grad), *[(grad, weight.T)] * inner] * times:
        np.matmul(a, b)
    return time.process_time() - started


def decode():
    write_tasks(["libri1"])
    exp, beams = Path("exp/hnn-deep_libri1"), ("--beam=15", "--lattice-beam=8")
    cost(*OURS, "run", exp / "wer")
    options = "--acoustic-scale=1", "--max-active=7000", "--allow-partial=true", *beams
    inputs = exp / "final.mdl", exp / "graph/HCLG.fst", f"ark:{exp}/decode_test/loglikes.1.ark"
    ours = cost(*OURS, "decode", *options, *inputs, "ark:ours.lat", "ark,t:ours.txt")
    kaldi = cost("latgen-faster-mapped", *options, *inputs, "ark:kaldi.lat", "ark,t:kaldi.txt")
    compare("decode over latgen-faster-mapped", ours, kaldi)
    lines = [Path(f"{name}.txt").read_text().splitlines() for name in ("ours", "kaldi")]
    same = sum(a.split() == b.split() for a, b in zip(*lines, strict=True))
    print(f"  the same words in {same} of {len(lines[0])} sentences")


def libri5():
    ours = from_audio(OURS, "libri5", Path("ours"))
    arguments = "ours/data/libri5", TASKS["libri5"]["grammar"], "kaldi", 2500, 15000
    recipe = os.environ | {"TESTED": "sat", "SHORTEST": "500"}
    kaldi = cost(SPEECH.parent / "kaldi/baseline.sh", *arguments, env=recipe)
    compare("libri5 over Kaldi", ours, kaldi)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (an4, hour, cores, step, decode, libri5)}
    for name in sys.argv[1:] or parts:
        parts[name]()
