"""Transcribe recordings with a trained system: a line a file, with its name and its words.

nnhmm transcribe exp/hnn_an4 call.wav memo.mp3
nnhmm transcribe --ctm --same-speaker exp/hnn_an4 anna/*.flac
nnhmm transcribe --words=cities.txt exp/hnn_phonebook answer.wav
"""

import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.errors import InputError
from nnhmm.io.text import composed, read_lines, some
from nnhmm.runtime.progress import progress
from nnhmm.use.names import output_names
from nnhmm.use.options import graph_options, listed_words
from nnhmm.use.recogniser import Recogniser
from nnhmm.use.scorer import Speaker


def read_speakers(utt2spk: Path, files: list[Path]) -> dict[Path, str]:
    """Each file's speaker. A line starts with the file's path, or its name without extension."""
    listed = {}
    for number, line in read_lines(utt2spk):
        if len(fields := line.rsplit(maxsplit=1)) < 2:
            raise InputError(f"{utt2spk}, line {number}: expected a file's name and its speaker")
        listed[fields[0]] = fields[1]
    found = {f: listed.get(composed(str(f))) or listed.get(composed(f.stem), "") for f in files}
    if missing := [file.stem for file, speaker in found.items() if not speaker]:
        raise InputError(f"{utt2spk} names no speaker for {some(missing)}; add a line for each")
    return found


def lines(
    recogniser: Recogniser, file: Path, name: str, speaker: Speaker | None, *, ctm: bool, nbest: int
) -> Iterator[str]:
    if ctm:
        for text, start, end, confidence in recogniser.timed_words(file, speaker):
            yield f"{name} 1 {start:.2f} {end - start:.2f} {text} {confidence:.2f}"
    elif nbest:
        for rank, text in enumerate(recogniser.nbest(file, nbest, speaker), 1):
            yield f"{name}-{rank} {text}".rstrip()
    else:
        yield f"{name} {recogniser.transcribe(file, speaker)}".rstrip()


def main() -> None:
    parser = Parser(__doc__)
    parser.option("--ctm", False, "a line a word: name, 1, start, duration, word, confidence")
    parser.option("--nbest", 0, "write up to so many alternatives, as <name>-1, <name>-2, ...")
    graph_options(parser)
    parser.option("--same-speaker", False, "all files have one speaker and microphone")
    parser.option("--utt2spk", None, "a file of lines with a name and its speaker", type=Path)
    parser.add_argument("model", type=Path, help="exp/<system>_<corpus>, or its folder recogniser")
    parser.add_argument("audio", type=Path, nargs="+", help="recordings")
    args = parser.parse()
    if args.nbest < 0:
        raise InputError(f"--nbest is {args.nbest}, expected at least 1")
    if args.ctm and args.nbest:
        raise InputError("--ctm and --nbest are two forms of output; choose one")
    if args.same_speaker and args.utt2spk:
        raise InputError("--same-speaker and --utt2spk both say who speaks; choose one")
    if folder := next(filter(Path.is_dir, args.audio), None):
        raise InputError(f"{folder} is a folder; name each recording, as in {folder}/*.wav")

    words = listed_words(args)
    recogniser = Recogniser(args.model, words=words, lexicon=args.lexicon, grammar=args.grammar)
    speakers = dict.fromkeys(args.audio, "one") if args.same_speaker else {}
    speakers |= read_speakers(args.utt2spk, args.audio) if args.utt2spk else {}

    @cache
    def learnt(speaker: str) -> Speaker:
        return recogniser.speaker(file for file, own in speakers.items() if own == speaker)

    names = output_names(args.audio, spaces=not (args.ctm or args.nbest))
    failures = 0
    for file in progress(args.audio, len(args.audio), "transcribing"):
        speaker = learnt(speakers[file]) if speakers else None
        try:
            for line in lines(
                recogniser, file, names[file], speaker, ctm=args.ctm, nbest=args.nbest
            ):
                sys.stdout.buffer.write(f"{line}\n".encode(errors="surrogateescape"))
        except InputError as error:  # one bad file should not cost the others
            if len(args.audio) == 1:
                raise
            log.error(error)
            failures += 1
        sys.stdout.buffer.flush()
    if failures:
        raise InputError(f"{failures} of {len(args.audio)} files were not transcribed")


if __name__ == "__main__":
    run(main)
