"""The features that a command is given: a features directory, or a table of finished features."""

from collections.abc import Iterator
from itertools import islice

from nnhmm.arrays import Floats
from nnhmm.errors import InputError
from nnhmm.io.kaldi.archive import read_table
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.runtime.jobs import job_share

HELP = "features directory, or an rspecifier of features with their normalisation and deltas"


def table_share(rspecifier: str, dim: int, job: int, jobs: int) -> Iterator[tuple[str, Floats]]:
    """Every `jobs`-th utterance, as a stream's length is not known in advance."""
    (first,) = job_share(range(jobs), job, jobs)
    for utt, feats in islice(read_table(rspecifier, MATRIX), first, None, jobs):
        if feats.shape[1] != dim or not len(feats):
            raise InputError(
                f"{rspecifier}: utterance {utt} has the shape {feats.shape}, but the model takes "
                f"frames of {dim} values; normalise and add deltas as its front end does"
            )
        yield utt, feats
