"""Prepare isolated Mandarin syllables: a folder or table labelled in pinyin or zhuyin."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from nnhmm.command import run
from nnhmm.corpus.corpus import ONE_SPEAKER, Corpus, LeftOut, utterance
from nnhmm.corpus.dictionary import word_dictionary
from nnhmm.corpus.files import is_recording, walk, wrong_root
from nnhmm.corpus.info import SETS
from nnhmm.corpus.layouts.listing import read_listing, unique_names
from nnhmm.corpus.settings import ListedCorpusSettings
from nnhmm.corpus.split import apply_split, set_name, shuffled
from nnhmm.corpus.stand_in.studio import synthesise
from nnhmm.corpus.stand_in.syllables import SPLIT_FILE, write_syllables
from nnhmm.errors import InputError, unknown
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text.lexicon import Pronunciation
from nnhmm.language.pinyin import (
    INITIALS,
    NEUTRAL,
    ZHUYIN_INITIALS,
    Syllable,
    is_zhuyin,
    parse_syllable,
)
from nnhmm.prepare import command_line, prepare
from nnhmm.settings import bounded

TITLE = "Mandarin syllables"


@dataclass(frozen=True, kw_only=True)
class Settings(ListedCorpusSettings):
    tones: bool = False  # model and score them
    speaker: str | None = None  # the only one to use
    fold: int = bounded(0, at_least=0)  # which take of each syllable is tested, if no set is named
    wrong_labels: float = bounded(0.0, at_least=0, below=1)  # the share of training to spoil


class Take(NamedTuple):
    speaker: str
    audio: Path
    syllable: Syllable
    set: str | None = None
    start: float = 0.0
    end: float | None = None


def read_table(table: Path, corpus: Corpus, encoding: str | None) -> Iterator[Take]:
    for row in read_listing(table, corpus, encoding):
        if not (syllable := parse_syllable(text := row.text)):
            raise InputError(f"{row.where}: '{text}' is not one syllable like ma3, mǎ or ㄇㄚˇ")
        name = set_name(row.cells["set"], row.where) if "set" in row.cells else None
        yield Take(row.speaker, row.audio, syllable, name, row.start, row.end)


def read_folder(root: Path, left_out: LeftOut) -> Iterator[Take]:
    """Files named [<speaker>/]<syllable>[_<take>], or else <syllable>/<speaker>[_<take>].

    A folder train, dev or test on the way names the set.
    """
    paths = list(filter(is_recording, walk(root)))
    folders = {path: path.parent.name if path.parent != root else "" for path in paths}
    stems = {path: re.split(r"[-_ (]", path.stem)[0] for path in paths}
    in_folders, in_stems = (set(filter(parse_syllable, d.values())) for d in (folders, stems))
    by_folder = len(in_folders) > len(in_stems)
    labels, speakers = (folders, stems) if by_folder else (stems, folders)
    # gcin-voice writes tone 1 without a digit, and the neutral tone as 1.
    gcin = by_folder and all(map(is_zhuyin, in_folders)) and all(map(str.isdigit, stems.values()))
    gcin = gcin and not any(label.endswith(("0", "5")) for label in in_folders)
    gcin = gcin and any(not label[-1].isdigit() for label in in_folders)
    for path, label in labels.items():
        if syllable := parse_syllable(label):
            if gcin and label.endswith("1"):
                syllable = syllable._replace(tone=NEUTRAL)
            name = next(
                (p.lower() for p in path.relative_to(root).parts if p.lower() in SETS), None
            )
            speaker = ONE_SPEAKER if speakers[path].lower() in ("", name) else speakers[path]
            yield Take(speaker, path, syllable, name)
        elif label.rstrip("12345") in ZHUYIN_INITIALS:
            left_out["names of letters"].append(str(path.relative_to(root)))
        else:
            left_out["not named after a syllable"].append(str(path.relative_to(root)))


def default_test_set(utterances: list[Utterance], fold: int) -> set[str]:
    """One take of each syllable that a speaker repeats, in whatever tone, or else that any do.

    No two folds share a take, so a late fold lacks the syllables that have few.
    """

    def one_of_each(by_speaker: bool) -> set[str]:
        ids = defaultdict(list)
        for utt in utterances:
            ids[by_speaker and utt.speaker, utt.words[0].rstrip("12345")].append(utt.id)
        return {shuffled(group)[fold] for group in ids.values() if len(group) > max(fold, 1)}

    return one_of_each(by_speaker=True) or one_of_each(by_speaker=False)


def read_syllables(root: Path, settings: Settings) -> Corpus:
    corpus = Corpus(
        title=TITLE,
        root=root,
        spoken_words_only=True,
        grammar="isolated",
        units="syllables",
        initials=INITIALS,
    )
    if settings.table:
        takes = list(read_table(settings.table, corpus, settings.encoding))
    elif not (takes := list(read_folder(root, corpus.left_out))):
        raise wrong_root(root, TITLE, "recording like ma3.wav or ㄇㄚ3/3.ogg")
    speakers = {take.speaker for take in takes}
    if not (takes := [take for take in takes if settings.speaker in (None, take.speaker)]):
        raise unknown("speaker", settings.speaker, speakers)
    takes.sort(key=lambda take: (take.audio, take.start))
    recordings = unique_names((take.audio for take in takes), root)
    lexicon, utterances = {}, []
    said: Counter[tuple[str, Syllable]] = Counter()
    for speaker, audio, syllable, _, start, end in takes:
        tone = str(syllable.tone) if settings.tones else ""
        word = syllable.pinyin + tone
        units = filter(None, (syllable.initial, syllable.final + tone))
        lexicon[word] = [Pronunciation(tuple(units))]
        said[speaker, syllable] += 1
        name = f"{syllable.pinyin}{syllable.tone}_{said[speaker, syllable]}"
        recording = recordings[audio] if start or end else None
        utterances.append(
            utterance(speaker, name, audio, [word], recording=recording, start=start, end=end)
        )
    corpus.dictionary = word_dictionary(lexicon)
    test = set() if any(take.set for take in takes) else default_test_set(utterances, settings.fold)
    if settings.fold and not test:
        raise InputError(
            f"there is no fold {settings.fold}: it needs a syllable with {settings.fold + 1} "
            "takes, and no sets named; lower the setting 'fold'"
        )
    for take, utt in zip(takes, utterances, strict=True):
        corpus.sets[take.set or ("test" if utt.id in test else "train")].append(utt)
    return corpus


def mislabelled(utterances: list[Utterance], share: float) -> list[Utterance]:
    """A share of them each take the next one's label, to see how training bears that."""
    labels = {utt.id: utt.words for utt in utterances}
    spoilt = shuffled(labels)[::-1][: round(share * len(labels))]
    labels |= {name: labels[spoilt[place - 1]] for place, name in enumerate(spoilt)}
    return [replace(utt, words=labels[utt.id]) for utt in utterances]


def main() -> None:
    settings, output = command_line(__doc__, Settings)
    if not (root := settings.root):
        root = synthesise(TITLE, write_syllables, settings.stand_in, output)
        settings = replace(settings, split=settings.split or root / SPLIT_FILE)
    corpus = read_syllables(root, settings)
    if settings.wrong_labels:
        if settings.split:  # first, so that no wrong label ends up in the test set
            corpus.sets = apply_split(corpus, settings.split, settings.encoding)
            settings = replace(settings, split=None)
        corpus.sets["train"] = mislabelled(corpus.sets.get("train", []), settings.wrong_labels)
        corpus.caveat = f"WRONG labels on {100 * settings.wrong_labels:g} % of the training set"
    prepare(corpus, settings, output)


if __name__ == "__main__":
    run(main)
