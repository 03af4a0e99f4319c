"""Mutated files must be read, or refused with an InputError. Run as a script, this is the child."""

import gzip
import os
import random
import resource
import struct
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np

from fst_bytes import GRAPH, const_fst, small_lattice, vector_fst
from nnhmm.errors import InputError
from nnhmm.io.fst.openfst import read_fst
from nnhmm.io.kaldi import codecs
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.lattice import LATTICE
from nnhmm.io.kaldi.transition_model import (
    HmmState,
    TransitionModel,
    read_transition_model,
    write_transition_model,
)

ROUNDS = int(os.environ.get("NNHMM_FUZZ_ROUNDS", "200"))  # for each sample
MEMORY = 3 << 29  # bytes of address space, most of which numba's compiler maps
EXTREMES = [struct.pack("<i", n) for n in (-1, 0, 1, 2**16, 2**28, 2**31 - 1, -(2**31), 0x7F800001)]


def read_model(path):
    model = read_transition_model(path)
    assert len(model.pdf) == len(model.is_exit) == model.num_tids + 1


def read_graph(path):
    fst = read_fst(path)
    assert len(fst.final_cost[fst.target]) == fst.first_arc[-1] == len(fst.cost)


def archive_reader(codec):
    return lambda path: list(read_table(path, codec))


def samples(path):
    """Pairs of a reader and a valid file for it."""
    matrix = np.arange(6.0).reshape(3, 2)
    for codec, value in [
        (codecs.MATRIX, matrix),
        (codecs.DOUBLE_MATRIX, matrix),
        (codecs.VECTOR, matrix[0]),
        (codecs.INT_VECTOR, [1, 2, 3]),
        (codecs.INT_PAIRS, [(1, 2), (3, 4)]),
        (codecs.POSTERIOR, [[(1, 0.5), (2, 0.5)], [(3, 1.0)]]),
    ]:
        for form in "ark", "ark,t":
            with write_table(f"{form}:{path}", codec) as write:
                write("a", value)
                write("b", value)
            yield archive_reader(codec), path.read_bytes()
    for kind, size in (b"CM", 22), (b"CM2", 12), (b"CM3", 6):
        data = b"a \0B%b %b" % (kind, struct.pack("<ffii", -1, 2, 3, 2)) + bytes(range(size))
        yield archive_reader(codecs.MATRIX), data
    for compact in True, False:
        yield archive_reader(LATTICE), b"a " + small_lattice(compact=compact, double=not compact)
    yield archive_reader(LATTICE), b"a \n0 1 7 1,2,5_6\n1 2 3 4 1,2\n2 0,1,3\n\n"
    for data in vector_fst(GRAPH, flags=1), vector_fst(GRAPH, num_states=-1), const_fst(GRAPH):
        yield read_graph, data
    for loop in 0, 1:
        hmm = (HmmState(0, loop, ((0, 0.5), (1, 0.5))), HmmState(-1, -1, ()))
        write_transition_model(path, TransitionModel.build({1: hmm}, [(1, 0, 0, loop)]))
        yield read_model, path.read_bytes()


def mutate(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        removed, added = rng.choice(
            [
                (1, rng.randbytes(1)),
                (4, rng.choice(EXTREMES)),
                (rng.randrange(9), b""),
                (0, data[rng.randrange(len(data) + 1) :][:12]),
                (rng.choice([1, 1, len(data)]), rng.choice([b"", b" ", b"\n", b"-", b",", b"_"])),
            ]
        )
        data[at : at + removed] = added
    return bytes(data)


def fuzz(path):
    rng, refused, total = random.Random(0), 0, 0
    for read, valid in list(samples(path)):
        path.write_bytes(valid)
        read(path)
        for _ in range(ROUNDS):
            data = mutate(valid, rng)
            # Compressed, the length is unknown to the reader, as in a pipe.
            packed = gzip.compress(data, 1, mtime=0)
            path.unlink()  # far quicker than overwriting, which makes some file systems flush
            path.write_bytes(rng.choice([data, data, packed, packed, mutate(packed, rng)]))
            total += 1
            try:
                read(path)
            except InputError:
                refused += 1
    assert total / 2 < refused < total


def test_only_input_errors_come_out(tmp_path):
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[1]),
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, __file__, tmp_path / "last-input"]
    child = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert child.returncode == 0, child.stderr


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (30 + ROUNDS // 20,) * 2)
    warnings.simplefilter("error", RuntimeWarning)
    fuzz(Path(sys.argv[1]))
