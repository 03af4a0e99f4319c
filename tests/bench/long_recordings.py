"""Long recordings and wrong transcripts, on LibriSpeech; see accuracy.py for LIBRISPEECH.

usage: python tests/bench/long_recordings.py align MODEL [--times 2 10] [--set dev]
       python tests/bench/long_recordings.py train SYSTEM
       python tests/bench/long_recordings.py swap SYSTEM

`align` joins the test speech into one file, and compares its words with those of the sentences.
`train` joins each training speaker's recordings. `swap` swaps a twentieth of the transcripts.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile
import yaml
from accuracy import TASKS, error_rate, write_tasks

from nnhmm.io.kaldi.datadir import read_data_dir

NNHMM = [sys.executable, "-m", "nnhmm"]
RATE = 16000


def build(target):
    subprocess.run([*NNHMM, "run", target, "--cores", "1"], check=True)


def utterances(part):
    write_tasks(["libri1"])
    if not Path("data/libri1/corpus.json").exists():
        build("data/libri1/corpus.json")
    return read_data_dir(Path("data/libri1", part))


def join(path, utts):
    """Returns when each starts."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with soundfile.SoundFile(path, "w", RATE, 1, "PCM_16") as file:
        for utt in utts:
            file.write(soundfile.read(utt.audio, dtype="int16")[0])
    return np.cumsum([0, *(utt.seconds for utt in utts)])


def annotate(model, audio):
    """The seconds of the processor, and the peak of memory in MB."""
    command = [*NNHMM, "annotate", "--format=json", "--output=long/out", model, audio]
    usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)[2]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def times_of(name):
    words = json.loads(Path(f"long/out/{name}.json").read_text())["words"]
    return np.array([(word["start"], word["end"]) for word in words])


def align(args):
    utts, rng = utterances(args.set), np.random.default_rng(0)  # libri5's test set too
    for utt in utts:
        join(Path(f"long/{args.set}/{utt.id}.wav"), [utt])
        Path(f"long/{args.set}/{utt.id}.txt").write_text(" ".join(utt.words))
    annotate(args.model, f"long/{args.set}")
    starts = join(audio := Path("long/all.wav"), utts)
    truth = np.vstack([times_of(u.id) + start for u, start in zip(utts, starts, strict=False)])
    words = [word for utt in utts for word in utt.words]

    def compare(title, text, wanted):
        """`text` has each word with its place among those wanted, or None."""
        audio.with_suffix(".txt").write_text(" ".join(word for word, _ in text))
        seconds, memory = annotate(args.model, audio)
        pairs = zip(times_of("all"), text, strict=True)
        near = [abs(own - wanted[i]).max() <= 0.05 for own, (_, i) in pairs if i is not None]
        share = f"{100 * np.mean(near):.1f} % of {len(near)} words start and end within 50 ms"
        print(f"{title:34}{share}; {seconds:.1f} s, {memory:.0f} MB", flush=True)

    whole = list(zip(words, range(len(words)), strict=True))
    compare(f"{starts[-1] / 60:.0f} minutes", whole, truth)
    for title, dropped in (("dropped or replaced", 0.5), ("dropped", 1), ("replaced", 0)):
        fates = zip(
            whole, rng.random(len(words)) / 0.05, rng.choice(words, len(words)), strict=True
        )
        text = [right if p >= 1 else (wrong, None) for right, p, wrong in fates if p >= dropped]
        compare(f"5 % {title}", text, truth)
    unread, third = [(word, None) for word in rng.choice(words, 300)], len(words) // 3
    text = whole[300 : 2 * third] + unread + whole[2 * third :]
    compare("300 words unwritten, 300 unread", text, truth)
    for times in args.times:
        join(audio, utts * times)
        wanted = np.vstack([truth + n * starts[-1] for n in range(times)])
        compare(
            f"{times} times as long",
            list(zip(words * times, range(len(wanted)), strict=True)),
            wanted,
        )
    audio.unlink()


def write_corpus(name, rows):
    """libri1, with other rows of audio, words and speaker for training."""
    rows = [(*row, "train") for row in rows]
    rows += [(u.audio, u.words, u.speaker, s) for s in ("dev", "test") for u in utterances(s)]
    with Path(f"{name}.tsv").open("w") as file:
        lines = ((Path(audio).absolute(), " ".join(words), *rest) for audio, words, *rest in rows)
        csv.writer(file, "excel-tab").writerows([("audio", "text", "speaker", "set"), *lines])
    settings = {key: str(value) for key, value in TASKS["libri1"].items()} | {
        "table": f"{name}.tsv"
    }
    Path(f"conf/corpora/{name}.yaml").write_text(yaml.safe_dump(settings))


def train(args):
    rows, name = [], "libri1-joined"
    for speaker, own in groupby(utterances("train"), lambda utt: utt.speaker):
        join(audio := Path(f"{name}/{speaker}.wav"), utts := list(own))
        rows.append((audio, [word for utt in utts for word in utt.words], speaker))
    write_corpus(name, rows)
    for task in (name, "libri1"):
        build(f"exp/{args.system}_{task}/wer")
        print(f"{task:16}{error_rate(args.system, task, 'test'):.2f} % errors", flush=True)


def swap(args):
    utts = utterances("train")
    chosen = np.random.default_rng(0).permutation(len(utts))[: len(utts) // 20].tolist()
    chosen.sort(key=lambda n: utts[n].seconds)  # or their lengths would give them away
    other = dict(zip(chosen, np.roll(chosen, 1), strict=True))
    rows = [(u.audio, utts[other.get(n, n)].words, u.speaker) for n, u in enumerate(utts)]
    write_corpus("libri1-swapped", rows)
    build(table := Path(f"exp/{args.system}_libri1-swapped/fit.tsv"))
    audio = {utt.id: utt.audio for utt in read_data_dir(Path("data/libri1-swapped/train"))}
    ranked = [(audio[utt], fit) for utt, fit in map(str.split, table.read_text().splitlines())]
    places = [n for n, (own, _) in enumerate(ranked) if own in {utts[i].audio for i in chosen}]
    print(
        f"{sum(n < len(utts) // 10 for n in places)} of {len(chosen)} are in the worst tenth; the "
        f"last is number {places[-1] + 1}, with a fit of {ranked[places[-1]][1]}; the median is "
        f"{ranked[len(ranked) // 2][1]}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    for function, subject in ((align, "model"), (train, "system"), (swap, "system")):
        command = commands.add_parser(function.__name__)
        command.add_argument(subject)
        command.set_defaults(function=function)
    commands.choices["align"].add_argument("--times", type=int, nargs="*", default=[2, 10])
    commands.choices["align"].add_argument("--set", choices=["dev", "test"], default="test")
    args = parser.parse_args()
    args.function(args)


if __name__ == "__main__":
    main()
