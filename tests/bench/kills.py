"""Kill runs of a small recipe with SIGKILL at random moments, and compare with an unbroken run.

Each work directory is started again and again until it is finished, in three jobs a set by
default. A third of the kills hit Snakemake alone, and leave its jobs running.
"""

import argparse
import os
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from runs import TARGET, Run, configure, results, small_stages, unbroken, write_recipe


def recipe(work):
    write_recipe(work, grammar="loop")
    configure(work, "systems", "small", stages=small_stages(epochs=60))
    return work


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--nj", type=int, default=3)
    parser.add_argument("--life", type=float, default=5, help="the most seconds before a kill")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng, hit, equal, resumed = random.Random(args.seed), Counter(), [], 0
    with tempfile.TemporaryDirectory() as scratch:
        expected = unbroken(recipe(Path(scratch, "unbroken")))
        while hit.total() < args.kills:
            work = recipe(Path(scratch, str(len(equal))))
            while True:
                run = Run(work, TARGET, "--config", f"nj={args.nj}")
                run.process.join(rng.uniform(0, args.life) if hit.total() < args.kills else None)
                resumed += run.output.count("resuming after")
                if not run.process.is_alive():
                    break
                if rng.random() < 1 / 3:
                    run.process.kill()
                    run.process.join()
                else:
                    run.kill()
                hit[run.jobs[-1] if run.jobs else "before the first job"] += 1
            run.finish()
            leftovers = [*work.rglob("*.tmp"), *work.rglob(".staging*")]
            equal.append(results(work) == expected and not leftovers)
    print(f"{hit.total()} kills:", ", ".join(f"{n} {stage}" for stage, n in hit.most_common()))
    print(f"training resumed from a checkpoint {resumed} times")
    print(
        f"{sum(equal)} of {len(equal)} directories equal the unbroken run, with nothing left over"
    )
    sys.exit(not all(equal))


if __name__ == "__main__":
    main()
