"""Speed of each front end on one core, beside kaldi-native-fbank's MFCCs, on AN4's test set.

Times are CPU times, the best of several rounds. The audio is in memory unless the row says not.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
from functools import partial
from pathlib import Path

import kaldi_native_fbank as knf

from nnhmm.features.frontend import extract
from nnhmm.features.raw import choose_frontend
from nnhmm.io.audio import read_audio
from nnhmm.paths import ROOT
from nnhmm.settings import conf

RATE = 16000
ROUNDS = 5
PEER = "kaldi-native-fbank"


def peer_mfcc(samples):
    options = knf.MfccOptions()
    options.frame_opts.dither = 0
    computer = knf.OnlineMfcc(options)
    computer.accept_waveform(RATE, samples)  # computes the frames; fetching them is not timed


def main():
    shared = Path(os.environ.get("NNHMM_SHARED", ROOT.parent / "shared"))
    paths = sorted((shared / "corpora/an4/wav/an4test_clstk").rglob("*.wav"))
    speech = [read_audio(path).samples for path in paths]
    seconds = sum(map(len, speech)) / RATE
    rows = {PEER: (peer_mfcc, [samples.tolist() for samples in speech])}
    for name in sorted({*conf.names("features")} - {"given", "pretrained"}):
        rows[name] = partial(extract, frontend=choose_frontend(name, RATE, [])), speech
    rows["mfcc, from files"] = lambda path: rows["mfcc"][0](read_audio(path).samples), paths
    best = dict.fromkeys(rows, float("inf"))
    for _ in range(ROUNDS):
        for name, (compute, inputs) in rows.items():
            start = time.process_time()
            for item in inputs:
                compute(item)
            best[name] = min(best[name], time.process_time() - start)
    print(f"{len(paths)} utterances, {seconds:.0f} s")
    for name, spent in best.items():
        print(f"{name:20}{seconds / spent:6.0f} x real time{best[PEER] / spent:6.2f} x the peer")


if __name__ == "__main__":
    main()
