"""The training utterances whose transcripts fit worst."""

from collections.abc import Iterator
from pathlib import Path

from nnhmm.io.kaldi.datadir import Utterance, read_data_dir
from nnhmm.io.text import read_lines
from nnhmm.report.markup import Html, figure, table, tag

_SHOWN = 20
_MAX_WORDS = 30


def doubtful_transcripts(fits: Path, data: Path, caveat: str | None) -> Iterator[Html]:
    """From the table of check-transcripts, if there is one."""
    if not fits.exists():
        return
    utterances = {utt.id: utt for utt in read_data_dir(data)}
    listed = (line.split() for _, line in read_lines(fits))
    if ranked := [(utterances[name], fit) for name, fit in listed if name in utterances]:
        rows = ((_where(utt), fit, _text(utt)) for utt, fit in ranked[:_SHOWN])
        yield tag("h2", "Transcripts to check")
        yield figure(
            "The training utterances that fit their transcripts worst",
            caveat,
            table(("Utterance", "Fit", "Transcript"), rows, "lrp"),
            note=f"Fit runs from 0 to 1, and its median is {ranked[len(ranked) // 2][1]}. Far "
            f"below that, the transcript is probably wrong. {fits.name} lists them all.",
        )


def _where(utt: Utterance) -> str:
    minutes, seconds = divmod(int(utt.start), 60)
    return f"{utt.id}, from {minutes}:{seconds:02}" if utt.start else utt.id


def _text(utt: Utterance) -> str:
    return " ".join(utt.words[:_MAX_WORDS]) + " …" * (len(utt.words) > _MAX_WORDS)
