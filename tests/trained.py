"""Small finished experiments on the tone corpus, for tests of what is done with them."""

from contextlib import chdir

from experiment import experiment
from toy import write_toy


def finish(work, corpus, grammar, **decode):
    """Train Gaussians into <work>/exp/tiny_<corpus>."""
    if not (work / f"{corpus}.tsv").exists():
        write_toy(work, corpus, grammar)
    settings = {"base": "mono", "model": {"components": 1}, "decode": decode}
    with chdir(work):
        experiment("tiny", corpus, settings)
    return work / "exp" / f"tiny_{corpus}"
