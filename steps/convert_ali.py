"""Convert alignments of transition-ids to pdfs, phones or posteriors.

  --to=          writes                                 as Kaldi's
  pdfs           a pdf for each frame                   ali-to-pdf
  phones         the sequence of phones                 ali-to-phones
  frame-phones   a phone for each frame                 ali-to-phones --per-frame
  phone-lengths  each phone with its number of frames   ali-to-phones --write-lengths
  ctm            each phone with its times, as text     ali-to-phones --ctm-output
  posteriors     each transition-id with weight 1       ali-to-post

Example: nnhmm convert-ali --to=phones final.mdl 'ark:gunzip -c ali.1.gz |' ark,t:-
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from nnhmm.arrays import Ints
from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.codecs import INT_PAIRS, INT_VECTOR, POSTERIOR, Codec
from nnhmm.io.kaldi.step import frame_shift
from nnhmm.io.kaldi.transition_model import TransitionModel, read_transition_model
from nnhmm.io.streams import naming, open_output
from nnhmm.lattice.placing import Places, add_placing_options


def phone_lengths(model: TransitionModel, ali: Ints) -> Ints:
    """(phones, 2): each phone and its number of frames."""
    pairs = [(phone, end - start) for phone, start, end in model.phone_segments(ali)]
    return np.array(pairs, np.int32).reshape(-1, 2)


CONVERSIONS: dict[str, tuple[Codec[Any], Callable[[TransitionModel, Ints], Any]]] = {
    "pdfs": (INT_VECTOR, lambda model, ali: model.pdf[ali]),
    "phones": (INT_VECTOR, lambda model, ali: phone_lengths(model, ali)[:, 0]),
    "frame-phones": (INT_VECTOR, lambda model, ali: model.phone[ali]),
    "phone-lengths": (INT_PAIRS, phone_lengths),
    "posteriors": (POSTERIOR, lambda _, ali: [[(tid, 1.0)] for tid in ali.tolist()]),
}


def read_alignments(
    rspecifier: str, model: TransitionModel, model_name: str
) -> Iterator[tuple[str, Ints]]:
    """The alignments, each checked against the model."""
    done = 0
    for utt, ali in read_table(rspecifier, INT_VECTOR):
        with naming(f"utterance {utt} of {rspecifier} does not fit {model_name}"):
            model.check_alignment(ali)
        yield utt, ali
        done += 1
    if not done:
        raise InputError(f"{rspecifier} holds no alignments; check the stage that made it")
    log.info("converted %d alignments", done)


def write_ctm(
    args: argparse.Namespace, model: TransitionModel, alis: Iterable[tuple[str, Ints]]
) -> None:
    """A line a phone: name, channel, start and duration in seconds, phone id."""
    places, shift = Places(args), args.frame_shift
    with open_output(args.output) as stream:
        for utt, ali in alis:
            name, channel, offset = places.of(utt)
            for phone, start, end in model.phone_segments(ali):
                times = f"{offset + start * shift:.3f} {(end - start) * shift:.3f}"
                stream.write(f"{name} {channel} {times} {phone}\n".encode(errors="surrogateescape"))


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--to", "pdfs", "what to write", choices=[*CONVERSIONS, "ctm"], metavar="KIND")
    parser.option("--frame-shift", None, "seconds a frame, if not the model's own", type=float)
    add_placing_options(parser)
    parser.kaldi_options()
    parser.add_argument("model", help="the transition model, such as final.mdl")
    parser.add_argument("alignments", help="table to read, such as ark:ali.ark")
    parser.add_argument("output", help="table to write, such as ark,t:-; for ctm, a file or -")
    args = parser.parse()
    args.frame_shift = frame_shift(args.frame_shift, args.model)
    if args.to == "ctm" and args.output.startswith(("ark:", "ark,")):
        parser.error(f"a CTM is not a table; give a file or - instead of '{args.output}'")
    if args.to != "ctm" and (args.segments or args.reco2file_and_channel):
        parser.error("--segments and --reco2file-and-channel go with --to=ctm")

    model = read_transition_model(args.model)
    alis = read_alignments(args.alignments, model, args.model)
    if args.to == "ctm":
        write_ctm(args, model, alis)
    else:
        codec, convert = CONVERSIONS[args.to]
        with write_table(args.output, codec) as write:
            for utt, ali in alis:
                write(utt, convert(model, ali))


if __name__ == "__main__":
    run(main)
