"""Annotate many recordings. One that fails does not cost the others."""

import logging
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from nnhmm.arrays import Floats
from nnhmm.corpus.files import folded
from nnhmm.corpus.layouts.transcripts import Passage
from nnhmm.errors import InputError
from nnhmm.features.spectrum import num_frames
from nnhmm.io.audio import read_audio
from nnhmm.io.streams import naming
from nnhmm.io.text import some
from nnhmm.runtime import threads
from nnhmm.runtime.progress import progress
from nnhmm.use.annotations import WRITERS, Annotation, Turn
from nnhmm.use.annotator import Annotator, Script

log = logging.getLogger(__name__)

POOR_FIT = 0.65


class Job(NamedTuple):
    name: str  # of its output, without a suffix
    audio: Path | str  # a file, or an entry of wav.scp
    passages: Sequence[Passage]
    channel: int | None = None


def file_names(files: Sequence[Path]) -> list[str]:
    """Without suffixes. If two would be alike, all keep their folders, then those suffixes."""
    paths = [Path(os.path.normpath(file.absolute())) for file in files]
    names = [path.stem for path in paths]
    if len(set(map(folded, names))) < len(names):
        root = os.path.commonpath([path.parent for path in paths])
        names = [str(path.relative_to(root).with_suffix("")) for path in paths]
    uses = Counter(map(folded, names))
    return [n + path.suffix * (uses[folded(n)] > 1) for n, path in zip(names, paths, strict=True)]


def annotate(
    annotator: Annotator, jobs: Sequence[Job], output: Path, forms: Sequence[str]
) -> Iterator[Annotation]:
    """Write each recording in all forms, and yield it. The others get a message."""
    if annotator.info.synthetic:
        log.warning("The model was trained on a %s", annotator.info.caveat)
    scripts, new = annotator.scripts([passage.text for job in jobs for passage in job.passages])
    if new:
        log.info("New to the model: %s", some([f"{w} ({way})" for w, way in new.items()], 10))
    remaining, rate = iter(scripts), annotator.model.frontend.sample_rate
    work = [(job, [next(remaining) for _ in job.passages]) for job in jobs]

    def readable() -> Iterator[tuple[Floats, Script]]:
        for job, own in work:
            with suppress(InputError, OSError):  # said in its turn
                yield from ((part.samples, part.script) for part in _parts(job, own, rate)[1])

    def attempt(item: tuple[Job, list[Script]]) -> Annotation | None:
        try:
            seconds, parts = _parts(*item, rate)
        except InputError as error:
            log.error(error)
            return None
        turns = [Turn(part.speaker, *annotator.align(*part[1:])) for part in parts]
        return Annotation(item[0].name, seconds, turns)

    if annotator.borders is None:
        annotator.learn_borders(readable())
    poor = []
    for done in filter(None, progress(threads.stream(attempt, work), len(work), "aligning")):
        for form in forms:
            WRITERS[form](output / f"{done.name}.{form}", done)
        poor += [f"{done.name} ({done.fit:.2f})"] * (done.fit < POOR_FIT)
        yield done
    if poor:
        log.warning("Transcripts that fit poorly, %d in all: %s", len(poor), some(poor))


class _Part(NamedTuple):
    speaker: str | None
    samples: Floats
    script: Script
    offset: float


def _parts(job: Job, scripts: list[Script], rate: int | None) -> tuple[float, list[_Part]]:
    """The recording's length, and its passages that have words."""
    audio = read_audio(job.audio, rate=rate, channel=job.channel)
    seconds, parts = len(audio.samples) / audio.rate, []
    with naming(str(job.audio)):
        if audio.samples.min() == audio.samples.max():
            raise InputError("the audio is digital silence")
        for (text, start, end, speaker), script in zip(job.passages, scripts, strict=True):
            first = round(start * audio.rate)
            samples = audio.samples[first : None if end is None else round(end * audio.rate)]
            if script.tokens and num_frames(len(samples), audio.rate):
                parts.append(_Part(speaker, samples, script, first / audio.rate))
            elif script.tokens:
                log.warning("%s has no audio at %g s for '%s'", job.audio, start, text[:40])
        if not parts:
            raise InputError("its transcript has no words to align")
    return seconds, parts
