"""Decode a stream of utterances in several threads. The kernels run free of Python's lock."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue

from nnhmm.arrays import Floats
from nnhmm.io.lattice import Lattice
from nnhmm.search.beam.decoder import BeamOptions, Decoder
from nnhmm.search.beam.long_scores import blocks
from nnhmm.search.graph import SearchGraph

READ_AHEAD = 4  # utterances for each thread, so that a long one does not leave the others idle

Result = tuple[str, Lattice | None]


def decode_all(
    graph: SearchGraph, options: BeamOptions, scores: Iterable[tuple[str, Floats]], threads: int = 1
) -> Iterator[Result]:
    """The lattice of each utterance, in the order of the input."""
    idle: SimpleQueue[Decoder] = SimpleQueue()
    for _ in range(threads):
        idle.put(Decoder(graph, options))

    def decode(utt: str, loglikes: Floats) -> Result:
        decoder = idle.get()
        try:
            return utt, decoder.lattice(blocks(loglikes), f"utterance {utt}")
        finally:
            idle.put(decoder)

    if threads == 1:  # each result is out before the next utterance is waited for
        yield from (decode(*entry) for entry in scores)
        return
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for entry in scores:
            pending.append(pool.submit(decode, *entry))
            while pending and (pending[0].done() or len(pending) >= READ_AHEAD * threads):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
