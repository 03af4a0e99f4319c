"""Layouts with no table, in which the names of folders tell the sets, speakers or words."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median

from nnhmm.corpus.corpus import ONE_SPEAKER, UNUSED, Corpus
from nnhmm.corpus.files import by_quality
from nnhmm.corpus.layouts.listing import COLUMN_NAMES, Row
from nnhmm.corpus.layouts.transcripts import read_transcript
from nnhmm.corpus.split import set_in
from nnhmm.errors import DamagedAudio, InputError
from nnhmm.io.audio import audio_info
from nnhmm.io.text import composed, read_lines, some
from nnhmm.io.text.table import read_columns

_LONGEST_WORD = 3.0  # seconds; folders of longer recordings are more likely speakers
_TRIED = 20  # recordings, to learn their length or whether a file lists them
_LARGEST_TEXT = 1 << 27  # bytes
_WORD_LISTS = {"validation_list.txt": "dev", "testing_list.txt": "test"}  # of Speech Commands


def sets_of(folders: Sequence[Sequence[str]]) -> list[str | None]:
    """The set of each path, if the folders of one level are named after sets."""
    for level in range(min(map(len, folders), default=0)):
        named = {name: set_in(name) for name in {path[level] for path in folders}}
        sets = set(named.values())
        if len(named) > 1 and (None not in sets or ("train" in sets and len(sets) > 2)):
            return [named[path[level]] or UNUSED for path in folders]
    return [None] * len(folders)


def _sets_and_speakers(folders: Sequence[Sequence[str]]) -> list[tuple[str | None, str]]:
    """A speaker is the first folder that is neither a set nor common to all."""
    sets = sets_of(folders)
    rest = [
        [name for name in path if not (own and set_in(name) == own)]
        for path, own in zip(folders, sets, strict=True)
    ]
    level = 0
    while len({tuple(path[level : level + 1]) for path in rest}) == 1 and rest[0][level:]:
        level += 1
    speakers = [path[level] if path[level:] else ONE_SPEAKER for path in rest]
    return list(zip(sets, speakers, strict=True))


def read_beside(
    transcripts: Mapping[Path, Path], corpus: Corpus, encoding: str | None, tiers: Sequence[str]
) -> list[Row]:
    """Recordings with their transcripts. One that is there in two formats counts once."""
    heard = {transcripts[audio]: audio for audio in reversed(by_quality(transcripts))}
    heard = dict(sorted(heard.items()))
    suffixes = " or ".join(sorted({path.suffix for path in heard}))
    corpus.decided.append(f"Layout: recordings, each with a {suffixes} file of its name")
    places = _sets_and_speakers([a.parent.relative_to(corpus.root).parts for a in heard.values()])
    rows, by_tier = [], False
    for (path, audio), (name, folder) in zip(heard.items(), places, strict=True):
        passages = read_transcript(path, encoding=encoding, tiers=tiers)
        tiered = folder == ONE_SPEAKER or len({passage.speaker for passage in passages}) > 1
        for text, start, end, speaker in passages:
            by_tier |= bool(tiered and speaker)
            speaker = speaker if tiered and speaker else folder
            rows.append(Row(str(path), audio, text, speaker, start, end, name))
    sources = ["tiers"] * by_tier + ["folders"] * any(f != ONE_SPEAKER for _, f in places)
    if sources:
        speakers = some(sorted({row.speaker for row in rows}))
        corpus.decided.append(f"Speakers: the names of {' and '.join(sources)}: {speakers}")
    return rows


def refuse_unread_text(
    recordings: Sequence[Path], files: Sequence[Path], encoding: str | None
) -> None:
    """Speakers' folders must not pass for words because we cannot read their transcripts."""
    heard = {path.with_suffix("") for path in recordings}
    tried = [path.stem for path in recordings[:: len(recordings) // _TRIED + 1]]
    for path in sorted(set(files) - set(recordings)) if recordings else ():
        suffix, away = path.suffix.lower(), "or move it away if it holds no transcripts"
        if suffix in (".xlsx", ".xls", ".ods", ".parquet"):
            raise InputError(f"cannot read {path}; save it as CSV, {away}")
        if path.with_suffix("") in heard:
            raise InputError(f"cannot read {path}; save it as .txt or .TextGrid, {away}")
        if path.name in _WORD_LISTS or path.stat().st_size > _LARGEST_TEXT:
            continue
        table, data = suffix in (".csv", ".tsv", ".jsonl"), path.read_bytes().replace(b"\0", b"")
        # A name such as 1 or yes is in any prose.
        named = sum(os.fsencode(name) in data for name in tried if table or len(name) > 4)
        if 4 * named < len(tried):
            continue
        if table:
            columns = some(read_columns(path, COLUMN_NAMES, encoding=encoding), 12)
            raise InputError(f"{path} has the columns {columns}; name two audio and text, {away}")
        raise InputError(f"cannot read {path}; make it a table with the header audio, text, {away}")


def read_word_folders(
    recordings: Sequence[Path], corpus: Corpus, encoding: str | None
) -> list[Row]:
    """Recordings as [<speaker>/]<word>/<take>, or none if they do not look like that."""
    root = corpus.root
    takes = [path for path in recordings if path.parent != root and path.parent.name[0] != "_"]
    words = sorted({path.parent.name for path in takes})
    if len(words) < 2 or all(map(set_in, words)) or _usual_length(takes) > _LONGEST_WORD:
        return []
    corpus.decided.append(f"Layout: a folder a word, as there are no transcripts: {some(words)}")
    listed = {
        root / line: name
        for file, name in _WORD_LISTS.items()
        if (root / file).is_file()
        for _, line in read_lines(root / file, encoding=encoding)
    }
    places = _sets_and_speakers([path.parent.parent.relative_to(root).parts for path in takes])
    rows = []
    for path, (name, speaker) in zip(takes, places, strict=True):
        if found := re.match(r"(.+)_nohash_", path.name):
            speaker = found[1]
        text = composed(path.parent.name).replace("_", " ")
        rows.append(Row(str(path), path, text, speaker, set=listed.get(path, name)))
    return rows


def _usual_length(recordings: Sequence[Path]) -> float:
    lengths = []
    for path in recordings[:: len(recordings) // _TRIED + 1]:
        with suppress(DamagedAudio):
            lengths.append(audio_info(path).seconds)
    return median(lengths or [0.0])
