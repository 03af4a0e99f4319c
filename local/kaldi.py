"""Prepare a corpus from existing Kaldi data directories, which are only ever read.

With `alignments`, every system starts from those. With their `graph` too, it trains on their tied
states and decodes on that graph.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from nnhmm.command import run
from nnhmm.corpus.corpus import Corpus
from nnhmm.corpus.dictionary import read_dictionary
from nnhmm.corpus.layouts.data_dirs import rebase
from nnhmm.corpus.recordings import HIGHEST_RATE, PIPES_TRIED
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.errors import InputError
from nnhmm.examples.alignments import match_phones
from nnhmm.features.spectrum import FRAMES_PER_SECOND
from nnhmm.graph.check import check_graph
from nnhmm.io.audio import audio_info
from nnhmm.io.fst.openfst import read_fst
from nnhmm.io.kaldi.ali_dir import AlignmentDir
from nnhmm.io.kaldi.archive import read_entry
from nnhmm.io.kaldi.codecs import MATRIX
from nnhmm.io.kaldi.datadir import Utterance, read_data_dir
from nnhmm.io.kaldi.lang import ALIGN_LEXICON
from nnhmm.io.streams import naming
from nnhmm.prepare import command_line, prepare
from nnhmm.settings import conf

GIVEN = "given"  # the front end that takes feats.scp as it is


@dataclass(frozen=True, kw_only=True)
class Settings(CorpusSettings):
    """All relative paths start at `root`, the recipe's folder, as do those in its scp files."""

    train: Path
    test: Path
    dev: Path | None = None
    alignments: Path | None = None  # of `train`; by default those beside the graph's model
    graph: Path | None = None

    def __post_init__(self) -> None:
        if self.root:
            for name, value in vars(self).items():
                if isinstance(value, Path) and name != "root":
                    object.__setattr__(self, name, self.root / value)
            if self.arpa:
                object.__setattr__(self, "grammar", str(self.root / self.arpa))
        if self.graph and not (self.graph / "HCLG.fst").is_file():
            raise InputError(f"{self.graph} has no HCLG.fst; correct the setting 'graph'")
        if self.graph and not self.alignments:
            if not (self.graph.parent / "ali.1.gz").is_file():
                raise InputError(
                    f"the graph {self.graph} reads the tied states of its own system, and there is "
                    f"no {self.graph.parent / 'ali.1.gz'} to learn them from; set 'alignments' too"
                )
            object.__setattr__(self, "alignments", self.graph.parent)
        if self.graph and not self.lexicon and (self.graph / ALIGN_LEXICON).is_file():
            object.__setattr__(self, "lexicon", self.graph)
        super().__post_init__()


def read_kaldi(title: str, settings: Settings) -> Corpus:
    corpus = Corpus(title=title, root=settings.root or Path(), split_speaker=str)
    paths = {"train": settings.train, "dev": settings.dev, "test": settings.test}
    folders = {name: path for name, path in paths.items() if path}
    sets = {name: read_data_dir(path, encoding=settings.encoding) for name, path in folders.items()}
    if settings.features:
        given = conf.load("features", settings.features).get("kind") == GIVEN
    elif given := not all(any(utt.audio for utt in utterances) for utterances in sets.values()):
        corpus.features = GIVEN
    aligned = AlignmentDir(settings.alignments) if settings.alignments else None

    for name, utterances in sets.items():
        if not any(utt.feats if given else utt.audio for utt in utterances):
            raise InputError(
                f"{folders[name]} has no {'feats.scp' if given else 'wav.scp'}; every set needs "
                f"a wav.scp, or else every set a feats.scp and the setting 'features: {GIVEN}'"
            )
        script, own = folders[name] / "feats.scp", aligned if name == "train" else None
        corpus.sets[name] = [
            with_features(utt, corpus.root, script, own)
            if given
            else replace(utt, audio=rebase(utt.audio, corpus.root), feats=None, cmvn=None)
            for utt in utterances
        ]
    if aligned is not None:
        take_alignments(corpus, aligned, settings)
    return corpus


def with_features(
    utt: Utterance, root: Path, script: Path, aligned: AlignmentDir | None
) -> Utterance:
    """The utterance without audio, and as long as its features."""
    utt = replace(utt, audio=None, feats=rebase(utt.feats, root), cmvn=rebase(utt.cmvn, root))
    if utt.feats is None:
        return utt
    with naming(f"{script}: utterance {utt.id}"):
        frames = len(read_entry(utt.feats, MATRIX))
    if aligned and utt.id in aligned:
        aligned.of_length(utt.id, frames, script)
    return replace(utt, seconds=frames / FRAMES_PER_SECOND)


def take_alignments(corpus: Corpus, aligned: AlignmentDir, settings: Settings) -> None:
    """Check that they belong with the rest, and train only on what they cover."""
    train = corpus.sets["train"]
    corpus.sets["train"] = [utt for utt in train if utt.id in aligned]
    corpus.left_out["no alignment"] += [utt.id for utt in train if utt.id not in aligned]
    if not corpus.sets["train"]:
        raise InputError(
            f"{aligned.directory / 'ali.1.gz'} and its fellows align no utterance of "
            f"{settings.train / 'text'}; use alignments of that data directory"
        )
    used: set[int] = set()
    for utt in corpus.sets["train"]:
        used.update(aligned.transitions.phone[aligned[utt.id]].tolist())
    corpus.alignments, corpus.sample_rate = (
        aligned.directory,
        aligned_rate(corpus.sets["train"], aligned),
    )
    if settings.graph:
        fst = read_fst(settings.graph / "HCLG.fst")
        check_graph(settings.graph, fst, aligned.model, aligned.transitions, settings.encoding)
        corpus.graph, corpus.grammar = settings.graph, "loop"  # not taken for isolated words
        for utterances in corpus.sets.values():  # time marks name other phones than the graph's
            utterances[:] = [replace(utt, marks=None) for utt in utterances]
    elif settings.lexicon:
        phones = read_dictionary(settings.lexicon, settings.encoding).phones
        ids = match_phones(aligned.phones, ("<eps>", *phones))
        if strays := sorted(aligned.phones[phone] for phone in used if not ids[phone]):
            raise InputError(
                f"{aligned.directory / 'phones.txt'} has the phone '{strays[0]}', which "
                f"{settings.lexicon} lacks; use the lexicon that the alignments were made with"
            )


def aligned_rate(utterances: list[Utterance], aligned: AlignmentDir) -> int | None:
    """The recordings' own rate, if Kaldi framed them at that: another gives other frames.

    Its frames start a whole number of samples apart, which at 22.05 kHz is less than 10 ms.
    """
    files = [utt for utt in utterances if utt.audio and not utt.audio.endswith("|")]
    header, rates = cache(audio_info), set()
    for utt in files or [utt for utt in utterances if utt.audio][:PIPES_TRIED]:
        with suppress(InputError):  # said when the audio is checked
            rate, seconds = (info := header(utt.audio or "")).rate, info.seconds
            samples = round(min(utt.end or seconds, seconds) * rate) - round(utt.start * rate)
            slack = utt.end is not None  # a segment's ends may be rounded either way
            spans = (samples + more - rate * 25 // 1000 for more in (-slack, 0, slack))
            counts = {1 + span // (rate // FRAMES_PER_SECOND) for span in spans}
            if rate <= HIGHEST_RATE or len(aligned[utt.id]) not in counts:
                return None
            rates.add(rate)
    return rates.pop() if len(rates) == 1 else None


def main() -> None:
    settings, output = command_line(__doc__, Settings)
    prepare(read_kaldi(output.name, settings), settings, output)


if __name__ == "__main__":
    run(main)
