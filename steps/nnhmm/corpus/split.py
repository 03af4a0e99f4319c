"""Dividing a corpus: by the user's split file, and by holding a set out."""

import hashlib
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import product
from operator import attrgetter
from pathlib import Path

from nnhmm.corpus.corpus import UNUSED, Corpus, Sets
from nnhmm.corpus.files import wav_entry
from nnhmm.corpus.info import SETS
from nnhmm.errors import InputError, unknown
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text import composed, some
from nnhmm.io.text.lexicon import Lexicon
from nnhmm.io.text.table import read_rows

log = logging.getLogger(__name__)

DEV_SHARE = 0.1
MOST_HELD_OUT = 2000  # utterances of a set; more would only slow the decoding
ENOUGH_SPEAKERS = 8  # with fewer, a whole speaker is too much to take from training

_SET_NAMES = {name: name for name in SETS} | {
    "training": "train",
    "development": "dev",
    "val": "dev",
    "valid": "dev",
    "validation": "dev",
    "testing": "test",
    "eval": "test",
    "evaluation": "test",
}


def set_in(name: str) -> str | None:
    """The set that a file or folder is named after: train-clean-5, an4_val.json, train_dev."""
    words = reversed(re.findall(r"[^\W\d_]+", name.lower()))
    return next(filter(None, map(_SET_NAMES.get, words)), None)


def set_name(text: str, where: str) -> str:
    """train, dev or test, from a cell of a table."""
    name = _SET_NAMES.get(re.split(r"[\W\d_]", text.lower())[0])
    if not name or name != set_in(text):
        raise InputError(f"{where}: {unknown('set', text, SETS)}")
    return name


def shuffled(names: Iterable[str]) -> list[str]:
    """The distinct names, in an order that looks random but is the same on every machine."""
    return sorted(
        set(names), key=lambda name: hashlib.sha256(name.encode(errors="replace")).digest()
    )


def in_turns(utterances: Iterable[Utterance]) -> list[Utterance]:
    """One of each speaker, then a second of each, and so on; otherwise as `shuffled`."""
    by_id, turn = {utt.id: utt for utt in utterances}, {}
    taken: Counter[str] = Counter()
    for name in shuffled(by_id):
        turn[name] = taken[by_id[name].speaker]
        taken[by_id[name].speaker] += 1
    return [by_id[name] for name in sorted(turn, key=turn.__getitem__)]


def apply_split(corpus: Corpus, path: Path, encoding: str | None) -> Sets:
    """The sets that a table names, in the column `set` and either `audio` or `speaker`."""
    utterances = corpus.utterances()
    named: dict[tuple[str, str], list[Utterance]] = defaultdict(list)
    for utt in utterances:
        named["speaker", utt.speaker].append(utt)
        named["audio", composed(utt.audio or "")].append(utt)
    chosen: dict[str, tuple[str, int]] = {}  # utterance -> its set, and the line that says so
    rows = read_rows(path, required=("set",), optional=("speaker", "audio"), encoding=encoding)
    for number, row in rows:
        where = f"{path}, line {number}"
        name = set_name(row["set"], where)
        for utt in _look_up(row, named, corpus, where):
            earlier, line = chosen.setdefault(utt.id, (name, number))
            if earlier != name:
                raise InputError(f"{where}: line {line} put {utt.id} in {earlier}; keep only one")
    sets: Sets = defaultdict(list)
    for utt in utterances:
        sets[chosen[utt.id][0] if utt.id in chosen else UNUSED].append(utt)
    return sets


def _look_up(
    row: dict[str, str], named: dict[tuple[str, str], list[Utterance]], corpus: Corpus, where: str
) -> list[Utterance]:
    if audio := row.get("audio"):
        entry = composed(wav_entry(corpus.root / audio.replace("\\", "/")))
        if found := named.get(("audio", entry)):
            return found
        raise InputError(f"{where}: {audio} is no recording of {corpus.root}; correct the line")
    if speaker := row.get("speaker"):
        speaker = corpus.split_speaker(speaker)
        for spelling in (speaker, speaker.lower(), speaker.upper()):
            if found := named.get(("speaker", spelling)):
                return found
        speakers = [name for column, name in named if column == "speaker"]
        raise InputError(f"{where}: {unknown('speaker', row['speaker'], speakers)}")
    raise InputError(f"{where}: expected a value in a column 'speaker' or 'audio'")


def hold_out_test(corpus: Corpus) -> None:
    """Take a test set from training if there is none, and then a dev set like it.

    Only the transcripts decide, so that every lexicon is tried on the same sets.
    """
    if corpus.sets["test"]:
        return
    corpus.own_test_set = False
    train = [utt for utt in corpus.sets["train"] if utt.words]
    mute = [utt for utt in corpus.sets["train"] if not utt.words]
    wanted = min(DEV_SHARE * len(train), MOST_HELD_OUT)

    def word(utt: Utterance) -> set[Hashable]:
        return {utt.words}

    def letters(utt: Utterance) -> set[Hashable]:
        return {*"".join(utt.words).casefold()}

    def speech(utt: Utterance) -> set[Hashable]:
        return {"any"}

    # A word on its own should be known to training. Sentences are new to it, as they are in use.
    needs = [word, letters, speech] if all(len(utt.words) == 1 for utt in train) else [speech]
    enough = len({utt.speaker for utt in train}) >= ENOUGH_SPEAKERS
    ways = list(product(["speaker", "id"] if enough else ["id"], needs))
    names = [name for name in ("test", "dev") if not corpus.sets[name]]
    for name in names:
        for group, need in ways:
            rest, held = _hold_out(train, attrgetter(group), need, wanted)
            if held and wanted / 3 <= len(held) <= max(len(rest), 1):
                train, corpus.sets[name] = rest, held
                break
    corpus.sets["train"] = train + mute
    corpus.decided += [held_out(n, corpus.sets[n], train) for n in names if corpus.sets[n]]


def held_out(name: str, held: Sequence[Utterance], train: Sequence[Utterance]) -> str:
    """The line of the summary for a set that was taken from training."""
    speakers = {utt.speaker for utt in held}
    if speakers.isdisjoint(utt.speaker for utt in train):
        return f"Held out for {name}, as none is named: the speakers {some(sorted(speakers))}"
    return f"Held out for {name}, as none is named: utterances of speakers whom training hears too"


def hold_out_dev(
    train: Sequence[Utterance], test: Sequence[Utterance], lexicon: Lexicon
) -> tuple[list[Utterance], list[Utterance]]:
    """Divide `train` into train and dev, so that dev is as new to training as the test set is."""

    def phones(utt: Utterance) -> set[Hashable]:
        # A phone of only one pronunciation may never be aligned, so it stands in for no other.
        return {
            (phone, all(phone in other.phones for other in lexicon[word]))
            for word in utt.words
            for pronunciation in lexicon.get(word, ())
            for phone in pronunciation.phones
        }

    new_words = _mostly_unseen(test, train)
    if len({utt.speaker for utt in train}) >= ENOUGH_SPEAKERS:
        rest, dev = _hold_out(train, lambda utt: utt.speaker, phones)
        if dev and (not new_words or _mostly_unseen(dev, rest)):
            return rest, dev
    if new_words:
        rest, dev = _hold_out(train, lambda utt: " ".join(utt.words), phones)
    else:
        rest, dev = _hold_out(train, lambda utt: utt.id, lambda utt: {*phones(utt), *utt.words})
    if len(dev) < DEV_SHARE * len(train) / 2:
        rest, dev = _hold_out(train, lambda utt: utt.id, phones)
    if not dev:
        log.warning("Training cannot spare an utterance without losing a phone: dev repeats it")
    return rest, dev or rest


def _mostly_unseen(utterances: Sequence[Utterance], train: Sequence[Utterance]) -> bool:
    seen = {word for utt in train for word in utt.words}
    words = [word for utt in utterances for word in utt.words]
    return sum(word not in seen for word in words) > len(words) / 2


def _hold_out(
    utterances: Sequence[Utterance],
    group_of: Callable[[Utterance], str],
    needs: Callable[[Utterance], set[Hashable]],
    wanted: float | None = None,
) -> tuple[list[Utterance], list[Utterance]]:
    """Take whole groups, but none that has the last example of something that training needs."""
    sizes = Counter(map(group_of, utterances))
    contents: dict[str, set[Hashable]] = defaultdict(set)
    for utt in utterances:
        contents[group_of(utt)] |= needs(utt)
    groups_with = Counter(item for items in contents.values() for item in items)
    held: set[str] = set()
    wanted = wanted or DEV_SHARE * len(utterances)
    # A group of more than a quarter of the data comes last, as a last resort.
    for group in sorted(shuffled(sizes), key=lambda group: sizes[group] > len(utterances) / 4):
        brings_closer = not held or sizes[group] < 2 * wanted
        if brings_closer and all(groups_with[item] > 1 for item in contents[group]):
            held.add(group)
            groups_with.subtract(contents[group])
            wanted -= sizes[group]
    return (
        [utt for utt in utterances if group_of(utt) not in held],
        [utt for utt in utterances if group_of(utt) in held],
    )
