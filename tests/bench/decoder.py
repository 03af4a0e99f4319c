"""Measure the decoder on Kaldi's 24,000-word graph, beside FasterDecoder of kaldi-decoder.

    python tests/bench/decoder.py [speed] [threads] [start] [long] [sums]

`threads` and `start` measure elapsed time, so they need a quiet machine; the rest use CPU time.
"""

import gzip
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import kaldi_decoder
import kaldifst
import numpy as np

from nnhmm.io.fst.openfst import read_fst
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.io.kaldi.transition_model import read_transition_model
from nnhmm.runtime.threads import use as use_threads
from nnhmm.search.beam.decoder import BeamOptions, Decoder, Decoders
from nnhmm.search.full_sum import full_sum_nbest
from nnhmm.search.graph import SearchGraph

ROOT = Path(__file__).resolve().parents[2]
KALDI = Path(os.environ.get("NNHMM_SHARED", ROOT.parent / "shared")) / "kaldi"
MODEL = KALDI / "tri1_ali/final.mdl"
GRAPHS = {"small": KALDI / "tri1/graph/HCLG.fst", "large": KALDI / "large/HCLG.fst.gz"}
SETTINGS = {"beam": 13.0, "lattice_beam": 6.0, "max_active": 7000, "acoustic_scale": 0.083333}
OPTIONS = BeamOptions(**SETTINGS, allow_partial=True)
ROUNDS = 5
# A process starts with its parent's peak of memory, so a small one starts the decoder.
REPORT_USAGE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)
"""


def load(graph):
    model = read_transition_model(MODEL)
    scores = dict(read_table(KALDI / "scores/loglikes.ark", MATRIX))
    return model, SearchGraph(read_fst(GRAPHS[graph]), model.pdf), scores


def fastest(jobs, clock):
    """The least time of each job. They take turns, so that other load hits them alike."""
    times = {name: [] for name in jobs}
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            started = clock()
            job()
            times[name].append(clock() - started)
    return {name: min(values) for name, values in times.items()}


def speed(folder):
    model, graph, scores = load("large")
    with gzip.open(GRAPHS["large"]) as zipped, (folder / "HCLG.fst").open("wb") as plain:
        shutil.copyfileobj(zipped, plain)
    fst = kaldifst.StdFst.read(str(folder / "HCLG.fst"))
    by_tid = [np.take(OPTIONS.acoustic_scale * s, model.pdf[1:], 1) for s in scores.values()]
    decodables = [kaldi_decoder.DecodableCtc(matrix) for matrix in by_tid]
    jobs = {}
    for least in (20, 200):  # the defaults of FasterDecoder, and of Kaldi's lattice decoder
        limits = {"beam": OPTIONS.beam, "max_active": OPTIONS.max_active, "min_active": least}
        peer = kaldi_decoder.FasterDecoder(fst, kaldi_decoder.FasterDecoderOptions(**limits))
        ours = Decoder(graph, replace(OPTIONS, **limits))
        jobs[least, "FasterDecoder"] = lambda peer=peer: [
            (peer.decode(decodable), peer.get_best_path()) for decodable in decodables
        ]
        jobs[least, "best path"] = lambda ours=ours: list(map(ours.best_path, scores.values()))
        jobs[least, "lattices"] = lambda ours=ours: list(map(ours.lattice, scores.values()))
    times = fastest(jobs, time.thread_time)
    for (least, name), seconds in times.items():
        ratio = times[least, "FasterDecoder"] / seconds
        print(f"min-active {least:3}, {name:14}{seconds:6.3f} s, {ratio:4.1f} times as fast")


def threads(_):
    _, graph, scores = load("large")
    entries = 8 * list(scores.items())

    def decode(count):
        use_threads(count)
        return list(Decoders(graph, OPTIONS).lattices(entries))

    jobs = {n: lambda n=n: decode(n) for n in (1, 2)}
    one, two = fastest(jobs, time.perf_counter).values()
    print(f"one thread {one:.2f} s, two {two:.2f} s: {one / two:.2f} times as fast")


def command(graph, archive, folder):
    options = [f"--{name}={value}" for name, value in SETTINGS.items()]
    tables = [f"ark:{archive}", f"ark:{folder / 'lat.ark'}"]
    return [sys.executable, "-m", "nnhmm", "decode", *options, MODEL, GRAPHS[graph], *tables]


def start(folder):
    with write_table(folder / "one.ark", MATRIX) as write:
        write(*next(read_table(KALDI / "scores/loglikes.ark", MATRIX)))
    jobs = {
        graph: lambda graph=graph: subprocess.run(
            command(graph, folder / "one.ark", folder), check=True, capture_output=True
        )
        for graph in GRAPHS
    }
    for graph, seconds in fastest(jobs, time.perf_counter).items():
        print(f"{graph} graph: {seconds:.2f} s to start, decode one utterance and exit")


def long(folder):
    """The test utterances joined and repeated."""
    joined = np.vstack([s for _, s in read_table(KALDI / "scores/loglikes.ark", MATRIX)])
    for frames in (3_600, 36_000, 360_000):
        with (folder / "long.ark").open("wb") as file:
            file.write(b"long \0BFM " + struct.pack("<BiBi", 4, frames, 4, joined.shape[1]))
            for begin in range(0, frames, len(joined)):
                file.write(joined[: frames - begin].tobytes())
        for graph in GRAPHS:
            line = [
                sys.executable,
                "-c",
                REPORT_USAGE,
                *command(graph, folder / "long.ark", folder),
            ]
            seconds, peak = map(float, subprocess.check_output(line).split())
            print(f"{graph} graph, {frames / 6000:g} min: {seconds:.1f} s, {peak / 1e6:.0f} MB")


def sums(_):
    _, graph, scores = load("small")
    scale = OPTIONS.acoustic_scale
    jobs = {
        beam: lambda beam=beam: [
            full_sum_nbest(graph, s, n=10, beam=beam, acoustic_scale=scale) for s in scores.values()
        ]
        for beam in (13, 20)
    }
    for beam, seconds in fastest(jobs, time.thread_time).items():
        print(f"full-sum 10-best on the small graph, beam {beam}: {seconds:.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, threads, start, long, sums)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
