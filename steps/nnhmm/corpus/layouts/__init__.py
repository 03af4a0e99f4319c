"""Your own recordings: the layout is told from what is there, and one reader serves them all."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from nnhmm.corpus.corpus import Corpus, clean_name, speaker_id
from nnhmm.corpus.files import is_recording
from nnhmm.corpus.layouts.data_dirs import find_data_dirs, read_data_dirs
from nnhmm.corpus.layouts.folders import read_beside, read_word_folders, refuse_unread_text
from nnhmm.corpus.layouts.listing import Row, unique_names
from nnhmm.corpus.layouts.locate import Locator
from nnhmm.corpus.layouts.tables import LIST, TABLE, find_tables, layout_of, read_tables, short_hash
from nnhmm.corpus.layouts.transcripts import find_transcripts
from nnhmm.corpus.settings import CorpusSettings
from nnhmm.corpus.split import hold_out_test
from nnhmm.errors import InputError
from nnhmm.io.text import on_disk, some


@dataclass(frozen=True, kw_only=True)
class OwnSettings(CorpusSettings):
    """The root may be a table itself, whose paths then start in its folder."""

    table: Path | None = None  # its audio paths start at root, by default the work directory
    tiers: tuple[str, ...] = ()  # of TextGrids: those that hold the transcripts

    def __post_init__(self) -> None:
        if not self.root and not self.table:
            raise InputError("say where the recordings are, with the setting 'root' or 'table'")
        if self.root and (path := on_disk(self.root)).is_file():
            if is_recording(path):
                raise InputError(f"{path} is one recording; give the folder of them all")
            object.__setattr__(self, "root", path.parent)
            if path.name not in ("wav.scp", "text"):
                object.__setattr__(self, "table", path)
        super().__post_init__()


def read_own(title: str, settings: OwnSettings) -> Corpus:
    corpus = Corpus(title=title, root=settings.root or Path())
    if table := settings.table:
        locate = Locator(corpus.root, [corpus.root])
        layout = layout_of(table, locate, settings.encoding) or TABLE
        rows = read_tables(
            {table: layout}, corpus, locate, settings.encoding, sets=not settings.split
        )
        _add(rows, corpus, by_path=layout is TABLE)
    else:
        _read_folder(corpus, settings)
    if not settings.split:
        hold_out_test(corpus)
    return corpus


def _read_folder(corpus: Corpus, settings: OwnSettings) -> None:
    locate, encoding = Locator(corpus.root), settings.encoding
    if folders := find_data_dirs(locate.files):
        return read_data_dirs(folders, corpus, encoding)
    recordings = list(filter(is_recording, locate.files))
    tables = find_tables(locate, encoding)
    transcripts = find_transcripts(recordings, locate.files)
    most = 2 * len(transcripts) > len(recordings)
    if transcripts and all(most and layout is LIST for layout in tables.values()):
        rows, reason = read_beside(transcripts, corpus, encoding, settings.tiers), "no transcript"
    elif tables:
        rows = read_tables(tables, corpus, locate, encoding, sets=not settings.split)
        reason = "in no table that is used"
    else:
        refuse_unread_text(recordings, locate.files, encoding)
        rows, reason = read_word_folders(recordings, corpus, encoding), "in no word's folder"
    if not rows:
        raise _no_layout(corpus.root, recordings, locate.files)
    corpus.left_out[reason] += [str(p.relative_to(corpus.root)) for p in _unused(recordings, rows)]
    _add(rows, corpus, by_path=False)


def _no_layout(root: Path, recordings: Sequence[Path], files: Sequence[Path]) -> InputError:
    if not recordings:
        found = some([path.name for path in files], 3) or "nothing"
        return InputError(
            f"{root} holds no recordings, but {found}; unpack them, or give their folder"
        )
    return InputError(
        f"{root} holds {len(recordings)} recordings, but no transcripts; write what is said in "
        f"{recordings[0].with_suffix('.txt')} and so on, or in a table of audio and text"
    )


def _unused(recordings: Sequence[Path], rows: Sequence[Row]) -> list[Path]:
    """Those that no row has, in any format or by any path."""
    real = cache(Path.resolve)
    used = {(real(row.audio.parent), row.audio.stem) for row in rows}
    return [path for path in recordings if (real(path.parent), path.stem) not in used]


def _add(rows: list[Row], corpus: Corpus, *, by_path: bool) -> None:
    """Rows as utterances, named `by_path`, or else by the file alone where that is enough."""
    speakers = _speaker_ids(rows, corpus)
    paths = unique_names((row.audio for row in rows), corpus.root)
    stems = {row.audio: clean_name(row.audio.stem).removeprefix(f"{row.speaker}-") for row in rows}
    spoken = {(speakers[row.speaker], row.audio) for row in rows}
    by_path = by_path or len({(speaker, stems[audio]) for speaker, audio in spoken}) < len(spoken)
    for row, name in zip(rows, _sets(rows, corpus), strict=True):
        own = (paths if by_path else stems)[row.audio]
        corpus.sets[name].append(row.utterance(own, paths[row.audio], row.text.split()))


def _speaker_ids(rows: list[Row], corpus: Corpus) -> dict[str, str]:
    ids = {name: speaker_id(name) for name in {row.speaker for row in rows}}
    corpus.split_speaker = lambda name: speaker_id(name if name in ids else short_hash(name))
    spellings = defaultdict(list)
    for name, speaker in sorted(ids.items()):
        spellings[speaker].append(f"'{name}'")
    if merged := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
        corpus.decided.append(f"Speakers taken for one, as their ids are alike: {some(merged)}")
    return ids


def _sets(rows: list[Row], corpus: Corpus) -> list[str]:
    """Each row's set. What names none trains, and so does all if no file is named for training."""
    named = {row.set for row in rows}
    if not named & {"train", None} and not any(row.cells.get("set") for row in rows):
        corpus.decided.append("Sets: the names of files are ignored, as none is for training")
        return ["train"] * len(rows)
    if named - {None} and (blank := sum(not row.set for row in rows)):
        corpus.decided.append(f"Sets: the {blank} utterances that name none are for training")
    return [row.set or "train" for row in rows]
