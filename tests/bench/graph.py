"""Language models and their graphs, on a finished experiment of LibriSpeech in this directory.

    python tests/bench/graph.py exp/hnn-deep_libri1 small.arpa.gz full.arpa.gz

Each ARPA file is spelt out in phones, whole and in the experiment's words, and then exported with
all of its own. The exports transcribe dev and test. Where Kaldi's arpa2fst and KenLM's lmplz and
query are on the PATH, they are the peers.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import gzip
import logging
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from nnhmm.graph.grammar import from_ngrams
from nnhmm.graph.hmm import Hmm
from nnhmm.graph.spelling import Spellings, spell
from nnhmm.io.kaldi.datadir import read_data_dir
from nnhmm.io.text.lexicon import read_dict_dir
from nnhmm.language.ngrams.kneser_ney import estimate
from nnhmm.language.ngrams.matching import read_model
from nnhmm.lattice.backoff import BackoffGrammar
from nnhmm.score.error_rates import count_errors, total
from nnhmm.score.perplexity import perplexity

NNHMM = sys.executable, "-m", "nnhmm"


def measured(*command):
    """A command's output, its seconds on the clock, and its gigabytes."""
    start = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    output = process.stdout.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    unit = 1e9 if sys.platform == "darwin" else 1e6
    return output, time.monotonic() - start, usage.ru_maxrss / unit


def exported(experiment, arpa, sets, scratch):
    folder = scratch / "export"
    _, seconds, memory = measured(*NNHMM, "export", f"--grammar={arpa}", experiment, folder)
    shortest = min(sets["dev"], key=lambda utt: utt.seconds)
    start = min(measured(*NNHMM, "transcribe", folder, shortest.audio)[1] for _ in range(2))
    print(f"{arpa.name}: export {seconds:.1f} s, {memory:.2f} GB; one short file {start:.1f} s")
    for name, utterances in sets.items():
        (scratch / "utt2spk").write_text("".join(f"{u.audio} {u.speaker}\n" for u in utterances))
        command = "transcribe", f"--utt2spk={scratch}/utt2spk", folder
        lines = measured(*NNHMM, *command, *(utt.audio for utt in utterances))[0].splitlines()
        pairs = zip(utterances, lines, strict=True)
        print(f"  {name}", total([count_errors(u.words, line.split()[1:]) for u, line in pairs]))


def spelt(experiment, arpa, scratch):
    spellings = Spellings.of(read_dict_dir(experiment / "graph/dict"), Hmm.read(experiment).phones)
    words, start = ("<eps>", *sorted(spellings.of_word)), time.monotonic()
    ids = {word: number for number, word in enumerate(words) if number}
    fst = spell(from_ngrams(read_model(arpa, ids), ids), words, spellings)
    seconds = time.monotonic() - start
    print(f"{arpa.name}: {fst.num_states} states, {fst.num_arcs} arcs of phones, {seconds:.1f} s")
    if shutil.which("arpa2fst"):
        (scratch / "lm").write_bytes(gzip.decompress(arpa.read_bytes()))
        print(f"  arpa2fst alone: {measured('arpa2fst', scratch / 'lm', scratch / 'G')[1]:.1f} s")


def estimated(corpus, scratch):
    train, dev = ([utt.words for utt in read_data_dir(corpus / name)] for name in ("train", "dev"))
    ids = {word: n for n, word in enumerate(sorted({w for words in train for w in words}), 1)}
    model = BackoffGrammar(from_ngrams(estimate(train, ids), ids))
    ours = perplexity(model, [[ids.get(word, 0) for word in words] for words in dev])
    print(f"trigram of the training transcripts: perplexity {ours:.2f} on dev")
    if shutil.which("lmplz"):
        for name, text in (("train", train), ("dev", dev)):
            (scratch / name).write_text("".join(" ".join(words) + "\n" for words in text))
        command = "lmplz -o 3 -S 200M < train > lm && query lm < dev"
        said = subprocess.run(command, shell=True, cwd=scratch, capture_output=True, text=True)
        print("  KenLM:", re.search(r"excluding OOVs:\s*(\d+\.\d{3})", said.stdout)[1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiment", type=Path)
    parser.add_argument("arpa", type=Path, nargs="+", help="gzipped")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    corpus = Path("data", args.experiment.name.partition("_")[2])
    sets = {name: read_data_dir(corpus / name) for name in ("dev", "test")}
    with tempfile.TemporaryDirectory() as scratch:
        for arpa in args.arpa:  # first, for a child's memory counts that of its parent
            exported(args.experiment, arpa, sets, Path(scratch))
        for arpa in args.arpa:
            spelt(args.experiment, arpa, Path(scratch))
        estimated(corpus, Path(scratch))


if __name__ == "__main__":
    main()
