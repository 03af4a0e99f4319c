"""CPU time and memory of every job, for training sets of 9,000 and 90,000 utterances.

The speech is SYNTHETIC: words of tones, 0.4 s each, which share 200 recordings. Dev and test are a
hundredth of that size each. Gaussians from a flat start align them, and a linear network trains on
that for one epoch of cross-entropy and one of CML. No epoch is sampled or cut short. With --brief,
the network trains from the flat start itself, for the first of those epochs alone.

The commands are the Snakefile's own, run one after the other.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from runs import TARGET, configure, small_stages, write_recipe

RECORDINGS, SPEAKER_SIZE = 200, 100


def recipe(work, utterances, brief):
    write_recipe(work, sizes=(RECORDINGS, 1, 1))
    spoken = [row.split("\t")[:2] for row in (work / "toy.tsv").read_text().splitlines()[1:]]
    sizes = {"train": utterances, "dev": utterances // 100, "test": utterances // 100}
    for name, size in sizes.items():
        files = defaultdict(list)
        for n in range(size):
            (audio, word), speaker = spoken[n % RECORDINGS], f"{name}{n // SPEAKER_SIZE:05}"
            files["wav.scp"].append(f"{speaker}-{n:07} toy-recordings/{audio}\n")
            files["text"].append(f"{speaker}-{n:07} {word}\n")
            files["utt2spk"].append(f"{speaker}-{n:07} {speaker}\n")
        (work / name).mkdir()
        for file, lines in files.items():
            (work / name / file).write_text("".join(lines))
    (work / "conf/corpora/toy.yaml").unlink()
    configure(work, "corpora", "toy", kind="kaldi", lexicon="toy.lexicon", **{n: n for n in sizes})
    even = {"criterion": {"kind": "likelihood"}, "epochs": 1, "schedule": "constant"}
    configure(work, "systems", "first", stages={"even": even})
    stages = small_stages(epochs=1) | ({"cml": None} if brief else {})
    configure(work, "systems", "small", stages=stages, alignments=None if brief else "first")


def measure(work, command):
    """CPU seconds, peak megabytes and what it said."""
    with tempfile.TemporaryFile("w+") as said:
        process = subprocess.Popen(["bash", "-c", command], cwd=work, stdout=said, stderr=said)
        _, status, usage = os.wait4(process.pid, 0)
        said.seek(0)
        if status:
            sys.exit(said.read())
        return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, said.read()


def costs(utterances, brief):
    """For each kind of job, and for Snakemake's planning: its seconds in all, and its peak."""
    found = defaultdict(lambda: [0.0, 0.0])

    def count(name, command):
        seconds, megabytes, said = measure(work, command)
        found[name] = [found[name][0] + seconds, max(found[name][1], megabytes)]
        return said

    with tempfile.TemporaryDirectory() as scratch:
        recipe(work := Path(scratch), utterances, brief)
        run, name = f"{sys.executable} -m nnhmm run", None
        count("prepare", f"{run} data/toy/corpus.json")
        for line in count("planning", f"{run} {TARGET} --dry-run --printshellcmds").splitlines():
            if line.startswith("Shell command: "):
                count(name, line.removeprefix("Shell command: "))
            elif ": exp/" in line or ": data/" in line:
                name, _, output = line.partition(": ")
                (work / output.split()[0]).parent.mkdir(parents=True, exist_ok=True)
                name += f" {output.split('/')[1]}" * (name == "train")
        print(f"{utterances} utterances: {(work / TARGET).read_text()}", end="")
    found["all"] = [sum(s for s, _ in found.values()), max(m for _, m in found.values())]
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", type=int, nargs="*", default=[9000, 90000])
    parser.add_argument("--brief", action="store_true", help="no alignment and no CML")
    args = parser.parse_args()
    sizes = args.sizes
    measured = [costs(size, args.brief) for size in sizes]
    print(f"{'':22}" + "".join(f"{size:>10} utterances" for size in sizes))
    for name in measured[0]:
        print(f"{name:22}" + "".join("{:9.1f} s {:6.0f} MB".format(*m[name]) for m in measured))
    ratio, growth = measured[-1]["all"][0] / measured[0]["all"][0], sizes[-1] / sizes[0]
    print(f"{growth:g} times the utterances take {ratio:.1f} times as long")
    sys.exit(ratio > 1.2 * growth or measured[-1]["all"][1] > 2000)


if __name__ == "__main__":
    main()
