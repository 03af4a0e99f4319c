"""Prepare TIMIT for phone recognition: the LDC's tree, the Kaggle copy or the flat sample."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from nnhmm.command import run
from nnhmm.corpus import timit
from nnhmm.corpus.corpus import UNUSED, Corpus, LeftOut, utterance
from nnhmm.corpus.dictionary import phone_dictionary
from nnhmm.corpus.files import is_recording, walk, wrong_root
from nnhmm.corpus.settings import LicensedCorpusSettings
from nnhmm.corpus.split import in_turns, shuffled
from nnhmm.corpus.stand_in.studio import synthesise
from nnhmm.corpus.stand_in.timit import write_timit
from nnhmm.errors import InputError
from nnhmm.prepare import command_line, prepare
from nnhmm.settings import bounded

STANDARD_SIZES = {"train": 3696, "dev": 400, "test": 192}


@dataclass(frozen=True, kw_only=True)
class Settings(LicensedCorpusSettings):
    phones: timit.PhoneSet = 39  # modelled
    scoring: Literal[61, 48, 39] = 39  # broad classes are scored as they are
    # Limits on the standard training set: from all speakers in turn, or as they lie on the disc.
    sentence_order: Literal["turns", "disc"] = "turns"
    sentences_per_speaker: int = bounded(8, at_least=1)
    train_sentences: int | None = bounded(None, at_least=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.phones != "broad" and self.scoring > self.phones:
            raise InputError(f"{self.phones} phones cannot be scored as {self.scoring}; model more")


def speaker_of(folder: str) -> str:
    """fvmh0, from FVMH0 or the flat sample's dr1-fvmh0."""
    return re.sub(r"^dr\d[-_/]", "", folder.lower())


def find_sentences(root: Path, left_out: LeftOut) -> Iterator[tuple[Path, Path]]:
    """Each sentence's recording and .PHN file. Kaggle's twin SA1.WAV.wav yields to SA1.WAV."""
    files = defaultdict(list)
    for path in walk(root):
        if found := re.match(r"(s[aix]\d+)\.", path.name.lower()):
            files[path.parent, found[1]].append(path)
    for (folder, name), paths in files.items():
        labels = next((path for path in paths if path.suffix.lower() == ".phn"), None)
        others = (path for path in paths if path.suffix.lower() not in (".phn", ".wrd", ".txt"))
        audio = next(filter(is_recording, sorted(others, key=lambda path: len(path.name))), None)
        if audio and labels:
            yield audio, labels
        elif audio or labels:
            left_out["no .PHN file" if audio else "no recording"].append(str(folder / name))


def standard_sets(in_test_tree: dict[str, bool]) -> dict[str, str]:
    """The set of each speaker. A copy with none of the core test speakers makes do with others."""
    sets = {speaker: UNUSED if test else "train" for speaker, test in in_test_tree.items()}
    sets |= {speaker: "dev" for speaker in timit.DEV_SPEAKERS if speaker in sets}
    test = [speaker for speaker in timit.CORE_TEST_SPEAKERS if speaker in sets]
    test = test or [speaker for speaker in sets if in_test_tree[speaker]]
    return sets | dict.fromkeys(test or shuffled(sets)[: max(1, len(sets) // 4)], "test")


def read_timit(root: Path, settings: Settings) -> Corpus:
    broad, names = settings.phones == "broad", timit.folding(settings.phones)
    corpus = Corpus(
        title="TIMIT",
        root=root,
        dictionary=phone_dictionary(filter(None, names.values()), timit.SILENCES),
        split_speaker=speaker_of,
        grammar="bigram",
        units="phones",
        scoring_map={} if broad else timit.scoring_map(settings.phones, settings.scoring),
        repeats=not broad,
    )
    utterances, in_test_tree = [], {}
    for audio, labels in find_sentences(root, corpus.left_out):
        marks = timit.relabel(timit.read_phn(labels, settings.encoding), names, merge=broad)
        speaker, name = speaker_of(audio.absolute().parent.name), labels.stem.lower()
        utt = utterance(speaker, name, audio, [mark.phone for mark in marks], marks=marks)
        if name.startswith("sa"):
            corpus.left_out["SA sentences, which everybody reads"].append(utt.id)
        else:
            utterances.append(utt)
            in_test_tree[utt.speaker] = "test" in map(str.lower, audio.relative_to(root).parts)
    if not utterances:
        raise wrong_root(root, "TIMIT", "sentence like TRAIN/DR1/FCJF0/SX37.PHN")
    sets = standard_sets(in_test_tree)
    for utt in utterances:
        corpus.sets[sets[utt.speaker]].append(utt)
    if any(len(corpus.sets[name]) != size for name, size in STANDARD_SIZES.items()):
        corpus.caveat = "PARTIAL copy of TIMIT, not the standard sets"
    elif settings.split:
        corpus.caveat = "OWN split of TIMIT, not the standard sets"
    thin_training(corpus, settings)
    return corpus


def thin_training(corpus: Corpus, settings: Settings) -> None:
    """Keep the sentences that come first, up to the limits."""
    train, taken, kept = corpus.sets["train"], Counter[str](), []
    for utt in in_turns(train) if settings.sentence_order == "turns" else train:
        taken[utt.speaker] += 1
        if taken[utt.speaker] <= settings.sentences_per_speaker:
            kept.append(utt.id)
    ids = set(kept[: settings.train_sentences])
    corpus.sets["train"] = [utt for utt in train if utt.id in ids]
    corpus.sets[UNUSED] += [utt for utt in train if utt.id not in ids]


def main() -> None:
    settings, output = command_line(__doc__, Settings)
    write = partial(write_timit, each=settings.sentences_per_speaker, most=settings.train_sentences)
    root = settings.root or synthesise("TIMIT", write, settings.stand_in, output)
    prepare(read_timit(root, settings), settings, output)


if __name__ == "__main__":
    run(main)
