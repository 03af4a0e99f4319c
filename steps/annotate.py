"""Align recordings with their transcripts: TextGrids of words and phones, or subtitles.

A transcript has its recording's name, and ends in .txt, .lab or .TextGrid. Each recording gets a
line with its name and how well the transcript fits, from 0 to 1.

nnhmm annotate exp/hnn-deep_talks interview.wav stories/ --output=aligned
nnhmm annotate --format=srt,json exp/hnn-deep_talks lecture.mp4 --output=.
"""

import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.files import is_recording, walk
from nnhmm.corpus.layouts.transcripts import find_transcripts, read_transcript
from nnhmm.errors import InputError, unknown
from nnhmm.io.text import some
from nnhmm.runtime import threads
from nnhmm.use.annotations import WRITERS
from nnhmm.use.annotator import Annotator
from nnhmm.use.batch import Job, annotate, file_names


def chosen_forms(names: str) -> list[str]:
    forms = {form.lower(): form for form in WRITERS}
    for name in set(names.lower().split(",")) - forms.keys():
        raise unknown("format", name, forms)
    return [forms[name] for name in names.lower().split(",")]


def with_transcripts(paths: list[Path]) -> dict[Path, Path | None]:
    """Each recording that is named, and those in the folders that have a transcript."""
    named = [path for path in paths if not path.is_dir()]
    beside = (file for folder in {path.parent for path in named} for file in folder.glob("*"))
    known = find_transcripts(named, beside)
    found = {path: known.get(path) for path in named}
    for folder in filter(Path.is_dir, paths):
        files = list(walk(folder))
        recordings = list(filter(is_recording, files))
        if not (known := find_transcripts(recordings, files)):
            raise InputError(
                f"{folder} has no recording with a .txt, .lab or .TextGrid of its name"
            )
        if bare := [str(path) for path in recordings if path not in known]:
            log.warning("Left out %d with no transcript: %s", len(bare), some(bare))
        found |= known
    return found


def jobs(found: dict[Path, Path | None], forms: list[str], args: Namespace) -> Iterator[Job]:
    tiers = args.tiers.split(",") if args.tiers else ()
    for (audio, transcript), name in zip(found.items(), file_names(list(found)), strict=True):
        try:
            if not audio.exists():
                raise InputError(f"{audio}: no such file or folder")
            if transcript is None:
                raise InputError(f"{audio} has no transcript; write {audio.with_suffix('.txt')}")
            outputs = (args.output / f"{name}.{form}" for form in forms)
            if any(path.exists() and path.samefile(transcript) for path in outputs):
                raise InputError(f"{transcript} would be overwritten; name another --output")
            yield Job(name, audio, read_transcript(transcript, encoding=args.encoding, tiers=tiers))
        except InputError as error:
            log.error(error)


def main() -> None:
    parser = Parser(__doc__)
    parser.add_argument("--output", type=Path, required=True, help="folder to write to")
    parser.option("--format", "textgrid", "or ctm, json, srt, vtt; several with commas")
    parser.option("--lexicon", None, "a file of pronunciations in the model's phones", type=Path)
    parser.option("--tiers", "", "those of a TextGrid that hold the transcript, with commas")
    parser.option("--encoding", None, "of the transcripts, if they do not tell", type=str)
    parser.thread_option()
    parser.add_argument("model", type=Path, help="exp/<system>_<corpus>, or an export")
    parser.add_argument("audio", type=Path, nargs="+", help="recordings, or folders of them")
    args = parser.parse()

    forms, annotator = chosen_forms(args.format), Annotator(args.model, args.lexicon)
    found, done = with_transcripts(args.audio), 0
    threads.use(args.num_threads)
    for annotation in annotate(annotator, list(jobs(found, forms, args)), args.output, forms):
        line = f"{' '.join(annotation.name.splitlines())}\t{annotation.fit:.2f}\n"
        sys.stdout.buffer.write(line.encode(errors="surrogateescape"))
        sys.stdout.buffer.flush()
        done += 1
    if done < len(found):
        raise InputError(f"{len(found) - done} of {len(found)} recordings were not aligned")


if __name__ == "__main__":
    run(main)
