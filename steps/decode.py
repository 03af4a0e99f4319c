"""Decode log-likelihoods into lattices, in place of Kaldi's latgen-faster-mapped.

The exit status is 1 if there were utterances and none of them could be decoded.
"""

import argparse
import dataclasses
import math
import time
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from nnhmm import settings
from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.graph.directory import read_grammars
from nnhmm.io.fst.openfst import read_fst
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.codecs import INT_VECTOR
from nnhmm.io.kaldi.lattice import LATTICE
from nnhmm.io.kaldi.transition_model import read_transition_model
from nnhmm.io.text.symbols import read_symbols
from nnhmm.lattice.command import optional_table
from nnhmm.lattice.paths import best_path
from nnhmm.lattice.rescoring import Rescorer
from nnhmm.runtime import threads
from nnhmm.search.beam.decoder import BeamOptions, Decoders, Result
from nnhmm.search.beam.long_scores import SCORES
from nnhmm.search.graph import SearchGraph

SEARCH_OPTIONS = {
    "beam": "paths this much worse than a frame's best are dropped",
    "max_active": "the most states that are expanded in a frame",
    "min_active": "the fewest, even if the beam must widen",
    "lattice_beam": "a lattice keeps the paths within this cost of the best",
    "acoustic_scale": "weight of the log-likelihoods against the graph's costs",
    "allow_partial": "keep the best path even if it reaches no final state",
    "beam_delta": "added to the beam where max-active or min-active sets it",
    "determinize_lattice": "keep one path for each word sequence",
    "max_mem": "bytes, plus some a frame, past which a lattice is pruned harder; 0: never",
}
# They tune how Kaldi stores what it searches.
IDLE_OPTIONS = {
    "hash-ratio": 2.0,
    "memory-pool-links-block-size": 256,
    "memory-pool-tokens-block-size": 256,
    "num-threads-total": -1,
    "prune-interval": 25,
}
# Other values would change Kaldi's lattices, and do not change ours.
FIXED_OPTIONS = {
    "delta": 0.0009765625,
    "minimize": False,
    "phone-determinize": True,
    "word-determinize": True,
}


def parse_arguments() -> argparse.Namespace:
    parser = Parser(__doc__)
    for name, text in SEARCH_OPTIONS.items():
        parser.option(f"--{name.replace('_', '-')}", getattr(BeamOptions, name), text)
    parser.thread_option()
    parser.option("--word-symbol-table", "", "words.txt, to print each utterance's words")
    parser.option("--rescore", "", "the graph's directory, to rescore with its whole grammar")
    parser.kaldi_options()
    for name, default in (IDLE_OPTIONS | FIXED_OPTIONS).items():
        parser.option(f"--{name}", default, "accepted for Kaldi's scripts; changes nothing")
    parser.add_argument("model", help="final.mdl, of which only the transition model is read")
    parser.add_argument("graph", help="HCLG.fst")
    parser.add_argument("loglikes", help="table of matrices (frames, pdfs), such as ark:-")
    parser.add_argument("lattices", help="table to write, such as 'ark:|gzip -c >lat.1.gz'")
    parser.add_argument("words", nargs="?", help="table to write the best word ids to")
    parser.add_argument("alignments", nargs="?", help="and one for their transition-ids")
    args = parser.parse()
    for name, default in FIXED_OPTIONS.items():
        if not math.isclose(value := getattr(args, name.replace("-", "_")), default, rel_tol=1e-3):
            given, used = str(value).lower(), str(default).lower()
            log.warning("--%s=%s is ignored: lattices are as with %s", name, given, used)
    return args


def read_words(path: str, graph: SearchGraph) -> dict[int, str]:
    symbols = read_symbols(Path(path))
    if missing := set(np.unique(graph.word).tolist()) - symbols.keys() - {0}:
        raise InputError(f"{path} lacks the word {min(missing)}; use the graph's own words.txt")
    return symbols


def write_results(
    results: Iterable[Result], args: argparse.Namespace, symbols: dict[int, str]
) -> tuple[int, int]:
    """Write the tables and log a summary; return how many utterances were done and failed."""
    done = failed = frames = 0
    loglike, started = 0.0, time.monotonic()
    with ExitStack() as stack:
        write_lattice = stack.enter_context(write_table(args.lattices, LATTICE))
        write_words = optional_table(stack, args.words, INT_VECTOR)
        write_alignment = optional_table(stack, args.alignments, INT_VECTOR)
        for utt, lattice in results:
            if lattice is None:
                failed += 1
                continue
            best = best_path(lattice, acoustic_scale=args.acoustic_scale)
            write_lattice(utt, lattice)
            write_words(utt, np.array(best.words, np.int32))
            write_alignment(utt, best.tids)
            if symbols:
                log.info("%s", " ".join([utt, *(symbols[word] for word in best.words)]))
            score = -best.graph_cost - args.acoustic_scale * best.acoustic_cost
            length = len(best.tids)
            if args.verbose > 0:
                log.info("%s: log-likelihood %.4f a frame, %d frames", utt, score / length, length)
            done, frames, loglike = done + 1, frames + length, loglike + score
    log.info(
        "decoded %d utterances, failed for %d; %d frames in %.1f s, log-likelihood %.4f a frame",
        done, failed, frames, time.monotonic() - started, loglike / max(frames, 1),
    )  # fmt: skip
    return done, failed


def main() -> None:
    args = parse_arguments()
    values = {field.name: getattr(args, field.name) for field in dataclasses.fields(BeamOptions)}
    options = settings.parse(BeamOptions, values, "options")
    threads.use(args.num_threads)
    if args.graph.startswith(("ark:", "ark,", "scp:", "scp,")):
        raise InputError(f"'{args.graph}' is a table of graphs; give one graph for all utterances")
    model = read_transition_model(args.model)
    graph = SearchGraph(read_fst(args.graph), model.pdf, name=args.graph)
    symbols = read_words(args.word_symbol_table, graph) if args.word_symbol_table else {}
    results = Decoders(graph, options).lattices(read_table(args.loglikes, SCORES))
    if args.rescore:
        rescorer = Rescorer.of(*read_grammars(Path(args.rescore)))
        results = ((utt, rescorer(lattice)) for utt, lattice in results)
    done, failed = write_results(results, args, symbols)
    if failed and not done:
        raise InputError("no utterance could be decoded; the warnings above say why")


if __name__ == "__main__":
    run(main)
