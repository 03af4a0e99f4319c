"""Prepare PhonDat, read German, for the recognition of phones or of words."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from nnhmm.command import run
from nnhmm.corpus.corpus import Corpus, utterance
from nnhmm.corpus.dictionary import phone_dictionary
from nnhmm.corpus.files import is_recording, walk, wrong_root
from nnhmm.corpus.settings import LicensedCorpusSettings
from nnhmm.corpus.split import shuffled
from nnhmm.corpus.stand_in.phondat import write_phondat
from nnhmm.corpus.stand_in.studio import synthesise
from nnhmm.io.audio import DamagedAudio, audio_info, phondat
from nnhmm.io.kaldi.datadir import Mark
from nnhmm.io.text.lexicon import Dictionary, Lexicon, Pronunciation, phones_of
from nnhmm.language import german
from nnhmm.prepare import command_line, prepare

LABEL_SUFFIXES = ("s1h", "s1", "s2", "par", "par,2")  # Kiel's labels are manual, so they come first


@dataclass(frozen=True, kw_only=True)
class Settings(LicensedCorpusSettings):
    units: Literal["phones", "words"] = "phones"
    tiers: tuple[str, ...] = german.TIERS  # of a Partitur file, the first that it has is used
    phone_map: dict[str, str] = field(default_factory=dict)  # other labels -> phones, or ""


def find_signals(root: Path) -> Iterator[tuple[str, Path, Path | None]]:
    """The name, recording and label file of each sentence. Labels may lie in another folder."""
    signals: dict[tuple[Path, str], Path] = {}
    labels = defaultdict(list)
    for path in walk(root):
        name, _, suffix = path.name.lower().partition(".")
        if suffix in LABEL_SUFFIXES:
            labels[name].append((LABEL_SUFFIXES.index(suffix), path))
        elif is_recording(path):
            signals.setdefault((path.parent, name), path)
    folders = {folder for folder, _ in signals}
    for (folder, name), audio in signals.items():
        near = [label for label in labels[name] if label[1].parent == folder]
        apart = [label for label in labels[name] if label[1].parent not in folders]
        namesakes = [label for label in apart if label[1].parent.name == folder.name]
        found = near or namesakes or apart
        yield name, audio, min(found)[1] if found else None


def annotation_of(
    audio: Path, labels: Path | None, sampa: german.Sampa, settings: Settings
) -> german.Annotation:
    encoding = settings.encoding or "latin-1"
    if labels and labels.suffix.lower().startswith(".par"):
        return german.read_partitur(labels, sampa, settings.tiers, encoding)
    if labels:
        return german.read_kiel(labels, sampa, encoding)
    if not phondat.is_phondat(data := audio.read_bytes()):
        return german.Annotation([], [])
    header = phondat.parse_header(data)
    return german.annotate(header.orthography, header.canonical, sampa, str(audio))


def marks_of(annotation: german.Annotation, audio: Path) -> tuple[Mark, ...] | None:
    if not annotation.starts:
        return None
    try:
        return annotation.marks(audio_info(audio).seconds)
    except DamagedAudio:  # which preparation names and counts
        return annotation.marks(0.0)


def read_phondat(root: Path, settings: Settings) -> Corpus:
    corpus = Corpus(title="PhonDat", root=root, grammar="bigram", units=settings.units)
    sampa = german.Sampa(settings.phone_map)
    lexicon: Lexicon = defaultdict(list)
    utterances = []
    for name, audio, labels in find_signals(root):
        annotation = annotation_of(audio, labels, sampa, settings)
        marks = marks_of(annotation, audio)
        words = annotation.words if settings.units == "words" else [m.phone for m in marks or ()]
        if not words:
            corpus.left_out[f"no labels of {settings.units}"].append(str(audio))
            continue
        speaker = annotation.speaker or audio.absolute().parent.name
        utterances.append(utterance(speaker.lower(), name, audio, words, marks=marks))
        for word, phones in zip(annotation.words, annotation.canonical, strict=True):
            if phones and Pronunciation(phones) not in lexicon[word]:
                lexicon[word].append(Pronunciation(phones))
    if not utterances:
        raise wrong_root(root, "PhonDat", "recording with a .par or .s1h file of the same name")

    spoken = {mark.phone for utt in utterances for mark in utt.marks or ()} | {german.SILENCE}
    if settings.units == "phones":
        corpus.dictionary = phone_dictionary(spoken, [german.SILENCE])
    else:
        phones = tuple(sorted(spoken | phones_of(lexicon)))
        corpus.dictionary = Dictionary(dict(lexicon), phones, (german.SILENCE,), german.SILENCE)
    if settings.lexicon or not all(utt.marks for utt in utterances):
        utterances = [replace(utt, marks=None) for utt in utterances]  # alignment will serve
    speakers = shuffled(utt.speaker for utt in utterances)
    train = set(speakers[: round(2 / 3 * len(speakers))])
    for utt in utterances:
        corpus.sets["train" if utt.speaker in train else "test"].append(utt)
    return corpus


def main() -> None:
    settings, output = command_line(__doc__, Settings)
    root = settings.root or synthesise("PhonDat", write_phondat, settings.stand_in, output)
    prepare(read_phondat(root, settings), settings, output)


if __name__ == "__main__":
    run(main)
