"""Corpora that a table lists, a row a recording or a stretch of one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nnhmm.corpus.corpus import ONE_SPEAKER, Corpus, clean_name, utterance
from nnhmm.corpus.files import folded
from nnhmm.corpus.layouts.locate import Locator
from nnhmm.corpus.layouts.stretches import Times
from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text.table import Rows, read_columns, read_rows

# What each column may be called. The first name that a table has is taken.
COLUMNS = {
    "audio": (
        *("audio", "audio_filepath", "audio_file", "audio_filename", "audio_path", "wav_filename"),
        *("wav_path", "wav_file", "file_name", "filename", "file_path", "filepath", "file", "path"),
        *("wav", "recording"),
    ),
    "text": (
        *("text", "normalized_text", "normalized_transcription", "transcript", "transcription"),
        *("sentence", "word"),
    ),
    "speaker": ("speaker", "speaker_id", "speaker_name", "client_id", "spk_id", "spk"),
    "set": ("set", "split", "subset", "partition"),
}
COLUMN_NAMES = frozenset(name for names in COLUMNS.values() for name in names)


@dataclass(frozen=True)
class Row:
    """What is said in a recording, or in a stretch of it, as any layout gives it."""

    where: str  # the file and the line, for messages
    audio: Path
    text: str
    speaker: str = ONE_SPEAKER
    start: float = 0.0
    end: float | None = None
    set: str | None = None
    cells: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_whole(self) -> bool:
        return not self.start and self.end is None

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for two rows that list the same speech."""
        return (self.audio,) if self.is_whole else (self.audio, self.start, self.end, self.speaker)

    def utterance(self, name: str, recording: str, words: Iterable[str], **more: Any) -> Utterance:
        """`name` is unique among the speaker's recordings, and `recording` among all."""
        if not self.is_whole:
            name += "".join(
                f"-{round(1000 * t):08d}" for t in (self.start, self.end) if t is not None
            )
            more |= {"recording": recording, "start": self.start, "end": self.end}
        return utterance(self.speaker, name, self.audio, words, **more)


def read_listing(
    table: Path,
    corpus: Corpus,
    encoding: str | None,
    *,
    columns: Mapping[str, Sequence[str]] = COLUMNS,
    required: Sequence[str] = (),
    locate: Locator | None = None,
    partial: bool = False,
) -> list[Row]:
    """The rows of a table with a header. Their cells go by the keys of `columns`.

    Paths start at the corpus's root, unless `locate` knows better. In a table that may be
    `partial`, a missing file is left out and is no error.
    """
    header = read_columns(
        table, {n for names in columns.values() for n in names}, encoding=encoding
    )
    chosen = {role: next((n for n in names if n in header), "") for role, names in columns.items()}
    chosen |= {role: chosen[role] or columns[role][0] for role in ("audio", "text", *required)}
    chosen = {role: name for role, name in chosen.items() if name}
    times = Times.among(header)
    needed = [name for role, name in chosen.items() if role != "speaker" or role in required]
    optional = [*chosen.values(), *filter(None, times)]
    rows = read_rows(table, required=needed, optional=optional, encoding=encoding)
    rows = [(n, cells | {role: cells[name] for role, name in chosen.items()}) for n, cells in rows]
    locate = locate or Locator(corpus.root, [corpus.root])
    return located(rows, table, corpus, locate, times=times, partial=partial)


def located(
    rows: Rows, table: Path, corpus: Corpus, locate: Locator, *, times: Times, partial: bool
) -> list[Row]:
    """Rows with the cells `audio` and `text`, each with its file and its stretch."""
    paths = locate([cells["audio"] for _, cells in rows], table)
    found = []
    for (number, cells), path in zip(rows, paths, strict=True):
        if path:
            found.append((f"{table}, line {number}", path, cells))
        elif partial:
            corpus.left_out["no such file"].append(cells["audio"])
        else:
            raise InputError(
                f"{table}, line {number}: there is no file {corpus.root / cells['audio']}; "
                "correct the line or 'root'"
            )
    for _, path, cells in found:
        named = folded(cells["audio"]).replace("\\", "/").rpartition("./")[2]
        if named not in folded(str(path.absolute())):
            corpus.decided.append(f"Paths: {path} stands for {cells['audio']}, and so on")
            break
    if any(times):
        names = " and ".join(f"'{name}'" for name in times if name)
        if times.fit([(path, cells) for _, path, cells in found]):
            corpus.decided.append(f"Stretches: from {names} of {table}")
        else:
            times = Times(None, None)
            corpus.decided.append(
                f"Stretches: none, as {names} of {table} are no seconds within the recordings"
            )
    listed = [
        Row(
            where,
            path,
            cells["text"],
            cells.get("speaker") or ONE_SPEAKER,
            *times.stretch(cells, where),
            cells=cells,
        )
        for where, path, cells in found
    ]
    refuse_repeats(listed)
    return listed


def refuse_repeats(rows: Iterable[Row]) -> None:
    seen: dict[object, Row] = {}
    for row in rows:
        if (first := seen.setdefault(row.key, row)) is row:
            continue
        (table, _, line), other = first.where.rpartition(", "), row.where.rpartition(", ")[0]
        if table != other:
            cure = "give one table as the corpus's path, or move the other"
            raise InputError(f"{row.where}: {row.audio} is in {first.where} too; {cure}")
        cure = "keep only one" + ", or add the columns start and end" * row.is_whole
        raise InputError(f"{row.where}: {row.audio} is on {line} too; {cure}")


def unique_names(files: Iterable[Path], root: Path) -> dict[Path, str]:
    """A name for each file: its path from `root`, less the suffix, numbered if two are alike."""
    named: dict[str, Path] = {}
    for path in sorted(set(files)):
        inside = path.is_relative_to(root)
        short = path.relative_to(root) if inside else Path(*path.parts[-2:])
        name = stem = clean_name(str(short.with_suffix("")))
        count = 1
        while name in named:
            count += 1
            name = f"{stem}_{count}"
        named[name] = path
    return {path: name for name, path in named.items()}
