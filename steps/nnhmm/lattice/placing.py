"""Where an utterance lies in its recording, for CTM files."""

import argparse
import math
from typing import NamedTuple

from nnhmm.command import Parser
from nnhmm.errors import InputError
from nnhmm.io.text import composed, read_lines
from nnhmm.lattice.command import optional_path


class Place(NamedTuple):
    name: str
    channel: str = "1"
    start: float = 0.0  # seconds


def add_placing_options(parser: Parser) -> None:
    """Those that `Places` takes. They do the work of Kaldi's utils/convert_ctm.pl."""
    for name, text in (
        ("segments", "a data directory's, for times in the recording and not the utterance"),
        ("reco2file-and-channel", "a data directory's, for its names of files and channels"),
    ):
        parser.option(f"--{name}", None, text, type=optional_path, metavar="FILE")


class Places:
    def __init__(self, args: argparse.Namespace) -> None:
        self._segments, self._channels = args.segments, args.reco2file_and_channel
        self._rows = {
            path: {
                fields[0]: fields[1:] for _, line in read_lines(path) if (fields := line.split())
            }
            for path in filter(None, (self._segments, self._channels))
        }

    def of(self, utt: str) -> Place:
        place = Place(utt)
        if self._segments:
            name, start = self._row(self._segments, utt)
            try:
                place = Place(name, start=float(start))
            except ValueError:
                place = Place(name, start=math.nan)
            if not 0 <= place.start < math.inf:
                raise InputError(f"{self._segments}: {utt} starts at '{start}', expected seconds")
        if self._channels:
            place = Place(*self._row(self._channels, place.name), place.start)
        return place

    def _row(self, path: object, key: str) -> tuple[str, str]:
        if len(fields := self._rows[path].get(composed(key), [])) < 2:
            raise InputError(f"{path} has no whole line for {key}; give that of the decoded set")
        return fields[0], fields[1]
