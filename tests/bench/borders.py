"""Word borders of `nnhmm annotate` against those of TIMIT, beside the Montreal Forced Aligner.

usage: python tests/bench/borders.py [SYSTEM...] [--dev] [--mfa]

Each system is trained on libri1 in the current directory; see accuracy.py for LIBRISPEECH. --dev
takes the SA sentences, on which all constants were chosen, in the place of SI and SX. --mfa needs
`mfa` on the PATH, and keeps its model and its time in mfa/. Times are of one job.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import soundfile
from accuracy import SPEECH, write_tasks

from nnhmm.io.audio import read_audio
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.io.text.lexicon import read_dict_dir
from nnhmm.io.text.textgrid import read_textgrid
from nnhmm.language.cmudict import cmudict

NNHMM = [sys.executable, "-m", "nnhmm"]


def timed(*command, **more):
    """Seconds of the processor and of the clock."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **more)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), time.perf_counter() - started


def write_sentences(folder, dev):
    """A folder a speaker. Returns each sentence's words, with their times."""
    truth = {}
    for path in sorted(SPEECH.glob("timit-sample/*/*.wrd")):
        if path.name.startswith("sa") == dev:
            name = f"{path.parent.name}_{path.stem}"
            rows = [line.split() for line in path.read_text().splitlines()]
            truth[name] = [(int(a) / 16000, int(b) / 16000, word) for a, b, word in rows]
            (home := folder / path.parent.name).mkdir(parents=True, exist_ok=True)
            samples = read_audio(path.with_suffix(".wav")).samples.astype(np.int16)
            soundfile.write(home / f"{name}.wav", samples, 16000)
            (home / f"{name}.lab").write_text(" ".join(row[2] for row in rows))
    return truth


def report(title, folder, truth, training, aligning):
    found = {path.stem: read_textgrid(path)[0].intervals for path in folder.rglob("*.TextGrid")}
    whole = [name for name, words in truth.items() if len(found.get(name, ())) == len(words)]
    pairs = [
        (a[:2], b[:2]) for name in whole for a, b in zip(found[name], truth[name], strict=True)
    ]
    off = 1000 * abs(np.diff(pairs, axis=1)).ravel()
    print(
        f"{title:10} {len(whole)} of {len(truth)} sentences, {len(off)} borders: "
        f"{off.mean():.1f} ms, {100 * (off <= 20).mean():.1f} % within 20 ms; "
        "CPU and clock: training {:.0f} and {:.0f} s, aligning {:.1f} and {:.1f} s".format(
            *training, *aligning
        ),
        flush=True,
    )


def once(record, *command, **more):
    if not record.exists():
        record.write_text(json.dumps(timed(*command, **more)))
    return json.loads(record.read_text())


def mfa(sentences, truth):
    """It trains on our train and dev sets, and its dictionary gets CMUdict's words for TIMIT."""
    subprocess.run([*NNHMM, "run", "data/libri1/corpus.json", "--cores", "1"], check=True)
    home, data = Path("mfa").absolute(), Path("data/libri1")
    for utt in (*read_data_dir(data / "train"), *read_data_dir(data / "dev")):
        (folder := home / "corpus" / utt.speaker).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(utt.audio, folder / Path(utt.audio).name)
        (folder / f"{Path(utt.audio).stem}.lab").write_text(" ".join(utt.words).lower())
    lexicon = {word: cmudict().get(word, []) for words in truth.values() for *_, word in words}
    for word, ways in read_dict_dir(data / "dict").lexicon.items():
        lexicon[word.lower()] = [" ".join(way.phones) for way in ways]
    lines = (f"{word}\t{way}\n" for word in lexicon for way in lexicon[word])
    (home / "dict.txt").write_text("".join(lines))
    env = os.environ | {"MFA_ROOT_DIR": str(home / "work"), "OPENBLAS_NUM_THREADS": "1"}
    options = "-j", "1", "--clean", "--no_use_postgres"
    model = home / "dict.txt", home / "model.zip"
    training = once(home / "seconds", "mfa", "train", *options, home / "corpus", *model, env=env)
    aligning = timed("mfa", "align", *options, sentences, *model, home / sentences.name, env=env)
    report("MFA", home / sentences.name, truth, training, aligning)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*")
    parser.add_argument("--dev", action="store_true")
    parser.add_argument("--mfa", action="store_true")
    args = parser.parse_args()

    write_tasks(["libri1"])
    sentences = Path("timit-sa" if args.dev else "timit-si-sx")
    truth, training = write_sentences(sentences, args.dev), np.zeros(2)
    for system in args.systems:  # each builds on those before it, so their times add up
        model, found = Path(f"exp/{system}_libri1"), Path(f"{sentences}-{system}")
        build = *NNHMM, "run", model / "final.npz", "--cores", "1"
        training += once(Path(f"{system}.seconds"), *build)
        aligning = timed(*NNHMM, "annotate", model, sentences, f"--output={found}")
        report(system, found, truth, training, aligning)
    if args.mfa:
        mfa(sentences, truth)


if __name__ == "__main__":
    main()
