"""`nnhmm transcribe` beside the pipeline, on finished experiments of the current directory.

    python tests/bench/transcribe.py exp/hnn_an4 exp/hnn_fsdd    # the figures of the manual
    python tests/bench/transcribe.py --hour exp/hnn_an4          # the memory of a long recording
    python tests/bench/transcribe.py --sweep exp/hnn_an4 ...     # its constants, on the dev sets

Each test utterance must be a whole file. Error rates are in percent. "Long" joins each speaker's
files into one recording, with half a second of noise, as loud as their quietest moment, between
them. AUC is the chance that a wrong word has a lower confidence than a right one, and NCE the
normalised cross entropy of the confidences, which is above 0 if they say more than the overall
error rate does.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import json
import logging
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import cycle
from pathlib import Path
from unittest.mock import patch

import kaldialign
import numpy as np
import soundfile

from nnhmm import Recogniser
from nnhmm.corpus.info import read_info
from nnhmm.features import frontend
from nnhmm.io.audio import Audio, read_audio
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.score.error_rates import count_errors, scored, total
from nnhmm.use import scorer, timing


class Task:
    def __init__(self, experiment, name):
        corpus = Path("data", experiment.name.partition("_")[2])
        self.recogniser, self.info = Recogniser(experiment), read_info(corpus)
        self.utterances = read_data_dir(corpus / name)
        self.audio = {
            u.id: read_audio(u.audio, rate=self.info.sample_rate) for u in self.utterances
        }
        self.spoken = defaultdict(list)
        for utt in self.utterances:
            self.spoken[utt.speaker].append(utt)
        results = json.loads((experiment / "results.json").read_text())
        self.pipeline = results[name][results["search"]]["wer"]

    def errors(self, utterances, text):
        reference = [word for utt in utterances for word in utt.words]
        return count_errors(scored(reference, self.info), scored(text.split(), self.info))

    def loose(self):
        texts = (self.recogniser.transcribe(self.audio[utt.id]) for utt in self.utterances)
        return total(self.errors([u], t) for u, t in zip(self.utterances, texts, strict=True)).rate

    def by_speaker(self):
        counts = []
        for own in self.spoken.values():
            speaker = self.recogniser.speaker(self.audio[utt.id] for utt in own)
            for utt in own:
                text = self.recogniser.transcribe(self.audio[utt.id], speaker)
                counts.append(self.errors([utt], text))
        return total(counts).rate

    def long(self):
        counts = []
        for own in self.spoken.values():
            text = self.recogniser.transcribe(joined([self.audio[utt.id] for utt in own]))
            counts.append(self.errors(own, text))
        return total(counts).rate

    def confidences(self):
        """The means of right and of wrong words, AUC and NCE."""
        right, wrong = [], []
        for utt in self.utterances:
            words = self.recogniser.timed_words(self.audio[utt.id])
            pairs = kaldialign.align(utt.words, [word.text for word in words], "")
            for word, (said, heard) in zip(words, (p for p in pairs if p[1]), strict=True):
                (right if said == heard else wrong).append(word.confidence)
        if not wrong:
            return "no wrong word"
        right, wrong = np.array(right), np.array(wrong)
        auc = (1 + np.sign(right[:, None] - wrong).mean()) / 2
        share = len(right) / (len(right) + len(wrong))
        prior = len(right) * np.log(share) + len(wrong) * np.log(1 - share)
        nce = 1 - np.log(np.concatenate([right, 1 - wrong]).clip(0.005)).sum() / prior
        return f"right {right.mean():.2f}, wrong {wrong.mean():.2f}, AUC {auc:.2f}, NCE {nce:.2f}"


def joined(recordings):
    rate, rng = recordings[0].rate, np.random.default_rng(0)
    frames = (a.samples[: len(a.samples) // 160 * 160].reshape(-1, 160) for a in recordings)
    level = min(own.std(axis=1).min() for own in frames)
    parts = [part for a in recordings for part in (a.samples, rng.normal(0, level, rate // 2))]
    return Audio(np.concatenate(parts, dtype=np.float32), rate)


def start_up(experiment, audio):
    """The least CPU time and wall time of the whole command."""
    times = []
    for _ in range(3):
        before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        command = [sys.executable, "-m", "nnhmm", "transcribe", experiment, audio]
        subprocess.run(command, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append((sum(after[:2]) - sum(before[:2]), time.perf_counter() - started))
    return "{:.2f} s of CPU, {:.2f} s on the clock".format(*np.min(times, axis=0))


def measure(experiment):
    task = Task(experiment, "test")
    started = time.process_time()
    loose = task.loose()
    speed = 3600 * task.info.hours["test"] / (time.process_time() - started)
    print(experiment, task.info.caveat or "")
    print(f"  pipeline {task.pipeline:.2f}, with speakers {task.by_speaker():.2f}", end=", ")
    print(f"loose {loose:.2f}, long {task.long():.2f}; {speed:.0f} times real time")
    print("  confidences:", task.confidences())
    print("  one file:", start_up(experiment, task.utterances[0].audio))


def hour(experiment):
    """The test set, repeated for an hour in one file."""
    task = Task(experiment, "test")
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        with soundfile.SoundFile(file.name, "w", task.info.sample_rate, 1) as sound:
            for audio in cycle(task.audio.values()):
                if sound.frames >= 3600 * audio.rate:
                    break
                sound.write(joined([audio]).samples / 32768)
        command = [sys.executable, "-m", "nnhmm", "transcribe", experiment, file.name]
        subprocess.run(command, check=True, capture_output=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{experiment}: {sum(usage[:2]):.0f} s, {usage.ru_maxrss * 1024 / 1e9:.2f} GB")


def sweep(experiment):
    task = Task(experiment, "dev")
    print(experiment, f"pipeline {task.pipeline:.2f}", task.info.caveat or "")
    for module, name, values, figure in (
        (frontend, "PRIOR_FRAMES", (0, 30, 100, 300, 1000, 1e9), task.loose),
        (scorer, "ADAPT_FROM", (1, 200, 1e9), task.loose),
        (timing, "DOUBT", (1, 0.5, 0.25), task.confidences),
    ):
        if name == "ADAPT_FROM" and task.recogniser._scorer.model.adapter is None:
            continue
        for value in values:
            with patch.object(module, name, value):
                found = figure()
            print(f"  {name} {value:g}:", found if isinstance(found, str) else f"{found:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for part in (hour, sweep):
        parser.add_argument(f"--{part.__name__}", action="store_const", const=part, dest="part")
    parser.add_argument("experiments", type=Path, nargs="+")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    for experiment in args.experiments:
        (args.part or measure)(experiment)


if __name__ == "__main__":
    main()
