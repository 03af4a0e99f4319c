"""Write a TextGrid for each recording of a prepared corpus, with all its utterances."""

from collections import Counter, defaultdict
from pathlib import Path

from nnhmm.command import Parser, log, run
from nnhmm.corpus.corpus import clean_name
from nnhmm.corpus.files import is_file
from nnhmm.corpus.info import SETS
from nnhmm.corpus.layouts.transcripts import Passage
from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import Utterance, read_data_dir
from nnhmm.runtime import threads
from nnhmm.use.annotator import Annotator
from nnhmm.use.batch import Job, annotate, file_names


def corpus_jobs(corpus: Path) -> list[Job]:
    """Named after their files, or where a command gives the audio, after their ids."""
    recordings: dict[tuple[str, int | None], list[Utterance]] = defaultdict(list)
    for utt in dict.fromkeys(utt for name in SETS for utt in read_data_dir(corpus / name)):
        if utt.audio and utt.words:
            recordings[utt.audio, utt.channel].append(utt)
    channels = Counter(audio for audio, _ in recordings)
    files = [audio for audio in channels if is_file(Path(audio))]
    names = dict(zip(files, file_names(list(map(Path, files))), strict=True))
    return [
        Job(
            names.get(audio, clean_name(utts[0].recording or utts[0].id))
            + f".{channel}" * (channels[audio] > 1),
            audio,
            [Passage(" ".join(utt.words), utt.start, utt.end, utt.speaker) for utt in utts],
            channel,
        )
        for (audio, channel), utts in recordings.items()
    ]


def main() -> None:
    parser = Parser(__doc__)
    parser.thread_option()
    parser.add_argument("model", type=Path, help="exp/<system>_<corpus>, or an export")
    parser.add_argument("corpus", type=Path, help="a prepared corpus, such as data/an4")
    parser.add_argument("output", type=Path, help="folder to write to")
    args = parser.parse()

    annotator, jobs = Annotator(args.model, corpus=args.corpus), corpus_jobs(args.corpus)
    threads.use(args.num_threads)
    if not (done := sum(1 for _ in annotate(annotator, jobs, args.output, ["TextGrid"]))):
        raise InputError(f"no recording of {args.corpus} could be aligned")
    log.info("%s: %d of %d recordings", args.output, done, len(jobs))


if __name__ == "__main__":
    run(main)
