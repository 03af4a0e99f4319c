"""A feature directory: a Kaldi data directory with feats.scp, cmvn.scp and frontend.json."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from nnhmm.arrays import Doubles, Floats
from nnhmm.errors import InputError
from nnhmm.features.frontend import FrontEnd, cmvn_stats, finish
from nnhmm.features.raw import has_features
from nnhmm.io.atomic import write_json, write_lines
from nnhmm.io.binary import open_reader
from nnhmm.io.kaldi.archive import RandomTable, read_entry, read_table, write_table
from nnhmm.io.kaldi.codecs import DOUBLE_MATRIX, MATRIX
from nnhmm.io.kaldi.datadir import Utterance, kaldi_speakers, read_data_dir, write_data_dir
from nnhmm.io.kaldi.specifier import decode_key, read_script
from nnhmm.io.streams import naming
from nnhmm.io.text import composed, read_lines, read_text, some
from nnhmm.settings import parse

FRONTEND_FILE = "frontend.json"  # written last: a directory that has it is whole
_AGAIN = "make the directory again with nnhmm compute-cmvn"


class FeatureSet(Mapping[str, Floats]):
    """Finished features (frames, dim) by utterance, each read when it is asked for."""

    def __init__(self, directory: Path) -> None:
        self.directory, self.frontend = directory, read_frontend(directory)
        self.utterances = read_data_dir(directory)
        self.num_frames = read_num_frames(directory)
        self._speakers = kaldi_speakers(self.utterances)
        self._raw = RandomTable(directory / "feats.scp", MATRIX, _relocation(directory))
        self._stats = dict(read_table(directory / "cmvn.ark", DOUBLE_MATRIX))
        for name, wanted, found in (
            ("feats.scp", [*self._speakers, *self.num_frames], self._raw),
            ("utt2num_frames", self._speakers, self.num_frames),
            ("cmvn.ark", self._speakers.values(), self._stats),
        ):
            if missing := sorted({key for key in wanted if key not in found}):
                raise InputError(f"{directory / name} lacks {some(missing)}; {_AGAIN}")

    def __getitem__(self, utt: str) -> Floats:
        stats, raw = self._stats[self._speakers[utt]], self._raw[utt]
        self.frontend.check_raw(utt, raw)
        if len(raw) != self.num_frames[utt]:
            raise InputError(
                f"{self.directory}: utterance {utt} has {len(raw)} frames in its archive, and "
                f"{self.num_frames[utt]} in utt2num_frames; {_AGAIN}"
            )
        return finish(raw, stats, self.frontend)

    def __contains__(self, utt: object) -> bool:
        return utt in self._speakers

    def __iter__(self) -> Iterator[str]:
        return iter(self._speakers)

    def __len__(self) -> int:
        return len(self._speakers)


def read_num_frames(directory: Path) -> dict[str, int]:
    """Of each utterance that has features."""
    path = directory / "utt2num_frames"
    try:
        return {utt: int(count) for utt, count in (line.split() for _, line in read_lines(path))}
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path} is damaged; {_AGAIN}") from None


def _relocation(directory: Path) -> Callable[[str], str]:
    """For the entries of feats.scp, which start at the work directory that wrote them.

    That may not be ours, and ours may have files of the same names. cmvn.scp tells what the
    directory was called there.
    """
    script = directory / "cmvn.scp"
    entries = [entry for _, entry in read_script(script)] if script.exists() else []
    called = Path(entries[0].rpartition(":")[0]).parent if entries else directory
    homes = (
        Path(*place.parts[: len(place.parts) - len(called.parts)])
        for place in (directory.absolute(), directory.resolve())
    )
    home = next((h for h in homes if (h / called).resolve() == directory.resolve()), Path())

    @cache
    def archive(name: str) -> Path:
        beside = directory / Path(name).name
        return beside if Path(name).parent == called and beside.exists() else home / name

    def relocated(entry: str) -> str:
        name, _, offset = entry.rpartition(":")
        return f"{archive(name)}:{offset}" if name and offset.isdecimal() else entry

    return relocated


def read_frontend(directory: Path) -> FrontEnd:
    """The front end that made a feature directory."""
    path = directory / FRONTEND_FILE
    if not path.is_file():
        raise InputError(f"{directory} has no {FRONTEND_FILE}; make it with nnhmm compute-cmvn")
    try:
        return parse(FrontEnd, json.loads(read_text(path)), str(path))
    except json.JSONDecodeError:
        raise InputError(f"{path} is damaged; make it again with nnhmm compute-cmvn") from None


def write_feature_dir(
    directory: Path, utts: Sequence[Utterance], archives: Sequence[Path], frontend: FrontEnd
) -> list[Utterance]:
    """Index archives of raw features and sum them by speaker. Returns the utterances found."""
    listed = {utt.id: utt for utt in utts}
    found: dict[str, Utterance] = {}
    frames: dict[str, int] = {}
    stats: dict[str, Doubles] = {}
    empty: set[str] = set()
    for archive in archives:
        for key, offset, raw in _scan(archive):
            if key in found or key not in listed:
                cause = "occurs twice" if key in found else "is not in the data directory"
                raise InputError(f"{archive}: utterance {key} {cause}; make the features again")
            if not len(raw):
                empty.add(key)
            else:
                frontend.check_raw(key, raw)
                found[key] = utt = replace(listed[key], feats=f"{archive}:{offset}")
                frames[key] = len(raw)
                stats[utt.speaker] = stats.get(utt.speaker, 0) + cmvn_stats(raw)
    if not found:
        raise InputError(f"no utterance has features in {archives[0]}; mend the audio it skipped")
    absent = [utt for utt in utts if utt.id not in frames and utt.id not in empty]
    if lost := next((utt for utt in absent if has_features(utt, frontend)), None):
        raise InputError(
            f"{some(list(map(str, archives)), 2)}: {len(absent)} of {len(utts)} utterances are "
            f"missing, and nothing is wrong with {lost.id}; an archive is short, or a job's is not "
            "among these, so make the features again"
        )
    kept = [found[key] for key in sorted(found)]
    if frontend.kind == "given":
        entries = {utt.speaker: utt.cmvn for utt in kept if utt.cmvn}
        stats |= {name: _given_stats(name, entry, frontend) for name, entry in entries.items()}
    (directory / FRONTEND_FILE).unlink(missing_ok=True)
    write_data_dir(directory, kept)
    write_lines(directory / "utt2num_frames", (f"{utt.id} {frames[utt.id]}" for utt in kept))
    _write_stats(directory, kept, stats)
    write_json(directory / FRONTEND_FILE, frontend.stored())
    return kept


def _given_stats(speaker: str, entry: str, frontend: FrontEnd) -> Doubles:
    """A user's statistics stand, for they may be pooled or faked on purpose."""
    with naming(f"cmvn.scp: speaker {speaker}"):
        stats, shape = read_entry(entry, DOUBLE_MATRIX), (2, frontend.raw_dim + 1)
        if stats.shape != shape or stats[0, -1] <= 0:
            raise InputError(
                f"{entry} holds no statistics of the {frontend.raw_dim} values a frame in "
                "feats.scp; compute them again, or remove cmvn.scp"
            )
    return stats


def _write_stats(directory: Path, utts: list[Utterance], stats: dict[str, Doubles]) -> None:
    """cmvn.ark and cmvn.scp, keyed by the speakers of utt2spk."""
    names = kaldi_speakers(utts)
    with write_table(directory / "cmvn.ark", DOUBLE_MATRIX, scp=directory / "cmvn.scp") as write:
        for name, speaker in {names[utt.id]: utt.speaker for utt in utts}.items():
            write(name, stats[speaker])


def _scan(archive: Path) -> Iterator[tuple[str, int, Floats]]:
    """Each key, with the offset of its matrix and the matrix."""
    with open_reader(archive) as reader:
        while reader.skip_space():
            key, offset = composed(decode_key(reader.token())), reader.position
            with naming(f"utterance {key}"):
                raw = MATRIX.read(reader)
            yield key, offset, raw
