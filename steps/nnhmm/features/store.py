"""A feature directory: a Kaldi data directory with feats.scp, cmvn.scp and frontend.json."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from nnhmm.arrays import Doubles, Floats
from nnhmm.errors import InputError
from nnhmm.features.frontend import FrontEnd, cmvn_stats, finish
from nnhmm.io.archive import RandomTable, read_entry, read_table, write_table
from nnhmm.io.atomic import write_json, write_lines
from nnhmm.io.binary import open_reader
from nnhmm.io.codecs import DOUBLE_MATRIX, MATRIX
from nnhmm.io.datadir import Utterance, kaldi_speakers, read_data_dir, write_data_dir
from nnhmm.io.specifier import decode_key
from nnhmm.io.streams import naming
from nnhmm.io.text import composed, read_lines, read_text
from nnhmm.settings import parse

FRONTEND_FILE = "frontend.json"  # written last: a directory that has it is whole


class FeatureSet(Mapping[str, Floats]):
    """Finished features (frames, dim) by utterance, each read when it is asked for."""

    def __init__(self, directory: Path) -> None:
        self.directory, self.frontend = directory, read_frontend(directory)
        self.utterances = read_data_dir(directory)
        counts = (line.split() for _, line in read_lines(directory / "utt2num_frames"))
        self.num_frames = {utt: int(count) for utt, count in counts}
        self._speakers = kaldi_speakers(self.utterances)
        self._raw = RandomTable(directory / "feats.scp", MATRIX)
        self._stats = dict(read_table(directory / "cmvn.ark", DOUBLE_MATRIX))

    def __getitem__(self, utt: str) -> Floats:
        stats, raw = self._stats[self._speakers[utt]], self._raw[utt]
        self.frontend.check_raw(utt, raw)
        return finish(raw, stats, self.frontend)

    def __contains__(self, utt: object) -> bool:
        return utt in self._speakers

    def __iter__(self) -> Iterator[str]:
        return iter(self._speakers)

    def __len__(self) -> int:
        return len(self._speakers)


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
    for archive in archives:
        for key, offset, raw in _scan(archive):
            if key in found or key not in listed:
                cause = "occurs twice" if key in found else "is not in the data directory"
                raise InputError(f"{archive}: utterance {key} {cause}; make the features again")
            if len(raw):
                frontend.check_raw(key, raw)
                found[key] = utt = replace(listed[key], feats=f"{archive}:{offset}")
                frames[key] = len(raw)
                stats[utt.speaker] = stats.get(utt.speaker, 0) + cmvn_stats(raw)
    if not found:
        raise InputError(f"no utterance has features in {archives[0]}; mend the audio it skipped")
    kept = [found[key] for key in sorted(found)]
    if frontend.kind == "given":
        entries = {utt.speaker: utt.cmvn for utt in kept if utt.cmvn}
        stats |= {name: _given_stats(name, entry, frontend) for name, entry in entries.items()}
    (directory / FRONTEND_FILE).unlink(missing_ok=True)
    write_data_dir(directory, kept)
    write_lines(directory / "utt2num_frames", (f"{utt.id} {frames[utt.id]}" for utt in kept))
    _write_stats(directory, kept, stats)
    write_json(directory / FRONTEND_FILE, asdict(frontend))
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
