"""A pretrained front end on one core: its time beside its bare matrix products, and its memory.

usage: python tests/bench/encoder.py [ENCODER...] [--hour real|hollow]

--hour adds the peak memory of make-feats and compute-cmvn on an hour in one file. `hollow` fills
each product's result without computing it: the same arrays, in a tenth of the time.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import soundfile

from nnhmm.features.frontend import extract
from nnhmm.features.pretrained import layers, wav2vec2
from nnhmm.features.raw import choose_frontend

RATE, ROUNDS = 16000, 2
HOLLOW = """
import numpy as np
from nnhmm.features.pretrained import layers
layers.product = lambda a, b: np.full((len(a), b.shape[1]), 0.1, np.float32)
"""


def noise(seconds):
    return 1000 * np.random.default_rng(0).standard_normal(seconds * RATE, np.float32)


def speed(frontend, seconds):
    """CPU seconds of all that `extract` does, and of the products within it."""
    products = []

    def timed(a, b):
        start = time.process_time()
        result = a @ b
        products.append(time.process_time() - start)
        return result

    with patch.object(layers, "product", timed), patch.object(wav2vec2, "product", timed):
        samples, start = noise(seconds), time.process_time()
        extract(samples, frontend)
        return time.process_time() - start, sum(products)


def memory(features, hollow):
    program = HOLLOW * hollow + "from nnhmm.cli import main; main()"
    with tempfile.TemporaryDirectory() as scratch:
        (data := Path(scratch, "data")).mkdir()
        with soundfile.SoundFile(data / "hour.wav", "w", RATE, 1) as file:
            for _ in range(60):
                file.write(noise(60).astype(np.int16))
        (data / "wav.scp").write_text(f"hour {data}/hour.wav\n")
        (data / "utt2spk").write_text("hour hour\n")
        archive = f"ark:{scratch}/raw.ark"
        for name, *more in (("make-feats", archive), ("compute-cmvn", archive, f"{scratch}/out")):
            command = [sys.executable, "-c", program, name, f"--features={features}", data, *more]
            _, status, usage = os.wait4(subprocess.Popen(command).pid, 0)
            assert status == 0
            print(f"  an hour, {name}: {usage.ru_maxrss * 1024 / 1e9:.2f} GB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("encoders", nargs="*", default=["openai/whisper-base"])
    parser.add_argument("--hour", choices=["real", "hollow"])
    args = parser.parse_args()

    for name in args.encoders:
        features = json.dumps({"base": "pretrained", "encoder": {"name": name}})
        frontend = choose_frontend(features, RATE, [])
        for seconds in (1, 12):
            whole, products = min(speed(frontend, seconds) for _ in range(ROUNDS))
            print(
                f"{name:30}{seconds:3} s: {seconds / whole:5.1f} times real time, "
                f"{whole / products:.2f} times its products"
            )
        if args.hour:
            memory(features, args.hour == "hollow")


if __name__ == "__main__":
    main()
