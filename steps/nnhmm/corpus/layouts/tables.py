"""The layouts that are tables, and which of a folder's files make up its corpus."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from nnhmm.corpus.corpus import UNUSED, Corpus
from nnhmm.corpus.files import has_audio_suffix
from nnhmm.corpus.layouts.folders import sets_of
from nnhmm.corpus.layouts.listing import (
    COLUMN_NAMES,
    COLUMNS,
    Row,
    located,
    read_listing,
    refuse_repeats,
)
from nnhmm.corpus.layouts.locate import Locator
from nnhmm.corpus.layouts.stretches import Times
from nnhmm.corpus.split import set_in, set_name
from nnhmm.errors import InputError
from nnhmm.io.text import read_text, some
from nnhmm.io.text.table import Rows, read_bare_rows, read_columns

_SUFFIX = re.compile(r".*\.(csv|tsv|psv|tab|txt|json|jsonl)(\.gz)?", re.IGNORECASE)
_TRIED = 50  # lines, to tell a table from prose


@dataclass(frozen=True)
class Layout:
    name: str
    columns: tuple[str, ...] = ()  # that tell it, the audio's first; none: it has no header
    files: str = ".*"  # how its tables are named, in a folder
    partial: bool = True  # a copy may lack some of the recordings
    speaker: Callable[[Row], str] = lambda row: row.speaker


def short_hash(name: str) -> str:
    """Common Voice names a speaker by 128 digits, which would swamp every message."""
    return name[:16] if re.fullmatch(r"[0-9a-f]{64,}", name) else name


_COMMON_VOICE = Layout(
    "Common Voice",
    ("path", "client_id", "sentence"),
    r"(train|dev|test|validated|ss-corpus-.*)\..*",
    speaker=lambda row: short_hash(row.speaker),
)
TABLE = Layout("a table", ("",), partial=False)  # under any of the names in `COLUMNS`
LIST = Layout(
    "a list of recordings and their texts",
    files=r"(.*[_-])?(transcri|line_index|prompts|text\b|train|dev|val|test).*",
    partial=False,
)
LAYOUTS = (  # of those in one folder, the first is taken
    _COMMON_VOICE,
    replace(_COMMON_VOICE, columns=("audio_file", "client_id", "prompt_id")),  # spontaneous speech
    Layout(
        "LibriSpeech", files=r".*\.trans\.txt", speaker=lambda row: row.audio.stem.split("-")[0]
    ),
    Layout("Hugging Face's metadata", ("file_name",), r"metadata\..*"),
    Layout("DeepSpeech", ("wav_filename",)),
    Layout("NeMo's manifests", ("audio_filepath",)),
    TABLE,
    Layout("LJSpeech", files=r"metadata.*"),
    LIST,
)


def layout_of(table: Path, locate: Locator, encoding: str | None) -> Layout | None:
    """What a file's content and name make it, if it lists recordings at all."""
    header = read_columns(table, COLUMN_NAMES, encoding=encoding)
    audio, text = (next((n for n in COLUMNS[r] if n in header), None) for r in ("audio", "text"))
    if audio and text:
        fitting = (e for e in LAYOUTS if e.columns[:1] == (audio,) and {*e.columns} <= {*header})
        return next((layout for layout in fitting if _is_named(table, layout)), TABLE)
    rows = _bare_rows(table, locate, encoding)
    if not rows or ((audio or text) and not locate.namesakes(rows[0][1][0])):
        return None
    return next((each for each in LAYOUTS if not each.columns and _is_named(table, each)), LIST)


def _is_named(table: Path, layout: Layout) -> bool:
    return bool(re.fullmatch(layout.files, table.name, re.IGNORECASE))


def find_tables(locate: Locator, encoding: str | None) -> dict[Path, Layout]:
    """The files under the root that list recordings, whatever else is wrong with them."""
    tables, encoding = {}, encoding or "latin-1"  # any code page shows the header
    for path in filter(lambda path: _SUFFIX.fullmatch(path.name), locate.files):
        if path.suffix.lower() in (".txt", ".json") and locate.namesakes(path.name):
            continue  # about one recording
        try:
            text = read_text(path, encoding=encoding)
        except InputError:
            continue
        if path.suffix.lower() == ".txt" and _is_prose(text, locate):
            continue
        if (layout := layout_of(path, locate, encoding)) and _is_named(path, layout):
            tables[path] = layout
    return tables


def _is_prose(text: str, locate: Locator) -> bool:
    """Whether few lines name a recording: "each file has a text" would pass for a header."""

    def names_one(line: str) -> bool:
        cells = {*line.split(), *map(str.strip, re.split(r'[\t,;|"]', line))} - {""}
        return any(locate.namesakes(cell) or has_audio_suffix(Path(cell)) for cell in cells)

    lines = list(filter(str.strip, text.split("\n", _TRIED)[:_TRIED]))
    return 4 * sum(map(names_one, lines)) < len(lines)


def read_tables(
    tables: dict[Path, Layout], corpus: Corpus, locate: Locator, encoding: str | None, *, sets: bool
) -> list[Row]:
    """The rows of the tables of the first layout. Without `sets`, a column of those is ignored."""
    layout = min(tables.values(), key=LAYOUTS.index)
    named = {path: _set_of(path, corpus.root) for path in tables if tables[path] is layout}
    if len(named) == 1:
        named = dict.fromkeys(named)
    said = len(corpus.decided)
    read: dict[Path, list[Row]] = {}
    for table in sorted(named, key=lambda table: named[table] is None):
        # Beside a table for training, one that names no set is the sum of the others.
        if named[table] or not any(named[other] == "train" and read[other] for other in read):
            read[table] = _read_table(table, layout, corpus, locate, encoding, sets)
    shown = some([str(_inside(table, corpus.root)) for table in read], 3)
    corpus.decided.insert(said, f"Layout: {layout.name}, from {shown}")
    if unused := [str(_inside(table, corpus.root)) for table in tables if table not in read]:
        corpus.decided.append(f"Tables not used: {some(unused)}")

    in_sets = {row.key for table, own in read.items() if named[table] for row in own}
    rows = [
        replace(row, speaker=layout.speaker(row), set=row.set or named[table])
        for table, own in read.items()
        for row in own
        if named[table] or row.key not in in_sets
    ]
    refuse_repeats(rows)
    if not rows and (missing := corpus.left_out["no such file"]):
        raise InputError(f"{corpus.root} has no file of {shown}, such as {missing[0]}; add them")
    if not rows:
        raise InputError(f"{next(iter(read))} has no rows; add one for each recording")
    if not any(row.set for row in rows):
        folders = sets_of([row.audio.absolute().parent.parts for row in rows])
        rows = [replace(row, set=name) for row, name in zip(rows, folders, strict=True)]
    return rows


def _inside(table: Path, root: Path) -> Path:
    return table.relative_to(root) if table.is_relative_to(root) else Path(table.name)


def _set_of(table: Path, root: Path) -> str | None:
    """The set that a table is named after, or its folder."""
    return next(filter(None, map(set_in, reversed(_inside(table, root).parts))), None)


def _read_table(
    table: Path, layout: Layout, corpus: Corpus, locate: Locator, encoding: str | None, sets: bool
) -> list[Row]:
    if not layout.columns:
        cells = _audio_and_text(_bare_rows(table, locate, encoding), table)
        return located(
            cells, table, corpus, locate, times=Times(None, None), partial=layout.partial
        )
    columns = {role: names for role, names in COLUMNS.items() if sets or role != "set"}
    rows = read_listing(
        table, corpus, encoding, columns=columns, locate=locate, partial=layout.partial
    )
    return [replace(row, set=_set_in_cell(row)) for row in rows]


def _set_in_cell(row: Row) -> str | None:
    if (cell := row.cells.get("set", "")) == "unassigned":  # Common Voice's
        return UNUSED
    return set_name(cell, row.where) if cell else None


def _bare_rows(table: Path, locate: Locator, encoding: str | None) -> list[tuple[int, list[str]]]:
    return read_bare_rows(table, lambda name: bool(locate.namesakes(name)), encoding=encoding)


def _audio_and_text(rows: Sequence[tuple[int, list[str]]], table: Path) -> Rows:
    """A second text is the first with its numbers spelt out, as in LJSpeech."""
    texts = [(number, cells[0], list(filter(None, cells[1:]))) for number, cells in rows]
    several = [(number, own) for number, _, own in texts if len(own) > 1]
    wide = [number for number, own in several if len(own) > 2]
    unlike = [number for number, own in several if not _alike(*own[:2])]
    if wide or 2 * len(unlike) > len(several):
        raise InputError(
            f"{table}, line {(wide or unlike)[0]}: cannot tell which cell is the transcript; "
            "add a header that names the columns, such as audio, text and speaker"
        )
    return [(number, {"audio": name, "text": "".join(own[-1:])}) for number, name, own in texts]


def _alike(first: str, second: str) -> bool:
    """Whether two texts share a third of their pairs of letters."""
    ours, theirs = ({*pairwise(text.lower())} for text in (first, second))
    return 3 * len(ours & theirs) >= len(ours | theirs)
