"""Kill runs of a small recipe with SIGKILL in every stage, and compare with an unbroken run.

A kill is aimed at each stage in turn, and falls at a random moment of one of its jobs.
A third of the kills hit Snakemake alone, and leave its job running.
"""

import argparse
import os
import random
import re
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

from runs import TARGET, Run, configure, results, small_stages, unbroken, write_recipe


def recipe(work):
    write_recipe(work, grammar="loop")
    configure(work, "systems", "small", stages=small_stages(epochs=100))
    return work


def stages(run):
    """The rule of each job that has started; the teacher's training counts apart."""
    return re.findall(r"^\[.*?\] (train: exp/first|\w+)", run.output, re.M)


def timed_stages(work, command):
    """Seconds for a job of each rule, in the order in which they first start."""
    run, starts = Run(work, *command), []
    while run.process.is_alive():
        starts += [time.monotonic()] * (len(stages(run)) - len(starts))
        time.sleep(0.002)
    return dict(zip(stages(run.finish()), np.diff([*starts, time.monotonic()]), strict=True))


def kill_in(stage, seconds, run, rng):
    """The stage that was running at the kill; None if the run ended first."""
    while run.process.is_alive() and stage not in stages(run):
        time.sleep(0.002)
    run.process.join(rng.uniform(0, seconds))
    if not run.process.is_alive():
        return None
    if rng.random() < 1 / 3:
        run.process.kill()
        run.process.join()
    else:
        run.kill()
    return stages(run)[-1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--nj", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng, equal, resumed = random.Random(args.seed), [], 0
    command = TARGET, "--cores=1", "--config", f"nj={args.nj}"
    with tempfile.TemporaryDirectory() as scratch:
        expected = unbroken(recipe(Path(scratch, "unbroken")))
        seconds = timed_stages(recipe(Path(scratch, "timed")), command)
        hit = Counter(dict.fromkeys(seconds, 0))
        while hit.total() < args.kills:
            work = recipe(Path(scratch, str(len(equal))))
            for aim in seconds:
                if hit.total() < args.kills and hit[aim] <= min(hit.values()) + 1:
                    run = Run(work, *command)
                    hit.update(filter(None, [kill_in(aim, seconds[aim], run, rng)]))
                    resumed += run.output.count("resuming after")
            resumed += Run(work, *command).finish().output.count("resuming after")
            leftovers = [*work.rglob("*.tmp"), *work.rglob(".staging*")]
            equal.append(results(work) == expected and not leftovers)
    print(f"{hit.total()} kills:", ", ".join(f"{n} {stage}" for stage, n in hit.items()))
    print(f"training resumed from a checkpoint {resumed} times")
    print(
        f"{sum(equal)} of {len(equal)} directories equal the unbroken run, with nothing left over"
    )
    sys.exit(not all(equal) or not all(hit.values()))


if __name__ == "__main__":
    main()
