"""Kaldi's tables: values by utterance, in archives and script files."""

import logging
import tempfile
import weakref
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

from nnhmm.errors import InputError
from nnhmm.io.binary import Reader, open_reader
from nnhmm.io.kaldi.codecs import Codec, Value
from nnhmm.io.kaldi.specifier import (
    Specifier,
    decode_key,
    parse_specifier,
    read_script,
    select_range,
    split_range,
)
from nnhmm.io.streams import (
    Filename,
    decompressed,
    display_name,
    locate,
    naming,
    open_file,
    open_output,
    output_file,
    seek,
)
from nnhmm.io.text import composed

log = logging.getLogger(__name__)

MAX_OPEN_FILES = 32  # by one table


def read_table(rspecifier: Filename, codec: Codec[Value]) -> Iterator[tuple[str, Value]]:
    """The keys and values in their stored order, one at a time."""
    table = _input_table(rspecifier)
    seen: set[str] = set()
    if table.ark is not None:
        with _up_to_damage(table), open_reader(table.ark) as reader:
            for key, _, value in _scan_archive(reader, codec):
                _check_new(key, seen)
                yield key, value
    elif table.scp is not None:
        name = display_name(table.scp)
        with closing(_Files()) as files:
            for key, entry in _entries(table):
                with naming(name):
                    _check_new(key, seen)
                with _skipping("p" in table.options), naming(f"{name}: utterance {key}"):
                    yield key, files.read_entry(entry, codec)


def read_entry(entry: str, codec: Codec[Value]) -> Value:
    """The one value that an entry of a script file names, such as `feats.ark:12[0:99]`."""
    with closing(_Files()) as files:
        return files.read_entry(entry, codec)


@contextmanager
def write_table(
    wspecifier: Filename, codec: Codec[Value], *, scp: Path | None = None
) -> Iterator[Callable[[str, Value], None]]:
    """A function that writes a key and its value. `scp` adds an index, as `ark,scp:` does."""
    table = parse_specifier(wspecifier)
    if table.ark is None:
        raise InputError(f"'{wspecifier}' names no archive to write; try ark,scp:a.ark,a.scp")
    script = scp or table.scp
    indexed = b"" if script is None else _name_in_script(table.ark)
    flush = "f" in table.options or output_file(table.ark) is None
    with ExitStack() as stack:  # the index is opened first, so that it appears last
        index = None if script is None else stack.enter_context(open_output(script))
        stream = stack.enter_context(open_output(table.ark))

        def write(key: str, value: Value) -> None:
            name = key.encode(errors="surrogateescape")
            if not name or min(name) <= 32:
                raise InputError(f"{key!r} cannot be a key in {wspecifier}; use ids without blanks")
            stream.write(name + b" ")
            if index:
                index.write(b"%b %b:%d\n" % (name, indexed, stream.tell()))
            with naming(f"{wspecifier}: utterance {key}"):
                codec.write(stream, value, "t" not in table.options)
            if flush:
                stream.flush()

        yield write


class _Place(NamedTuple):
    table: str  # for messages
    source: str | Path | BinaryIO  # an entry of a script file, an archive, or a copy of one
    offset: int = 0


class RandomTable(Mapping[str, Value]):
    """The values of one or more tables, each read when it is asked for. For one thread.

    Accents in keys match however they are spelled, as they do in data directories. An archive that
    is compressed or piped is first copied to a temporary file. `relocated` rewrites the entries of
    script files.
    """

    def __init__(
        self,
        rspecifiers: Filename | Sequence[Filename],
        codec: Codec[Value],
        relocated: Callable[[str], str] = str,
    ) -> None:
        self._codec, self._relocated = codec, relocated
        self._places: dict[str, _Place] = {}
        self._files = _Files()
        weakref.finalize(self, self._files.close)
        for rspecifier in [rspecifiers] if isinstance(rspecifiers, Filename) else rspecifiers:
            table = _input_table(rspecifier)
            for key, place in self._index(table):
                if other := self._places.get(composed(key)):
                    tables = " and ".join(dict.fromkeys([other.table, place.table]))
                    raise InputError(f"{tables}: {_repeated(key)}")
                self._places[composed(key)] = place

    def __getitem__(self, key: str) -> Value:
        return self._read(key, self._places[composed(key)])

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and composed(key) in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def source(self, key: str) -> str:
        """The name of the table that has a key."""
        return self._places[composed(key)].table

    def _read(self, key: str, place: _Place) -> Value:
        with naming(f"{place.table}: utterance {key}"):
            if isinstance(place.source, str):
                return self._files.read_entry(place.source, self._codec)
            return self._files.read_at(place.source, place.offset, self._codec)

    def _index(self, table: Specifier) -> list[tuple[str, _Place]]:
        permissive = "p" in table.options
        if table.ark is not None:
            return self._index_archive(table, table.ark)
        places, script = [], cast(Filename, table.scp)
        name = display_name(script)
        for key, entry in _entries(table):
            place = _Place(name, self._relocated(entry))
            with _skipping(permissive):
                if permissive:
                    self._read(key, place)
                places.append((key, place))
        return places

    def _index_archive(self, table: Specifier, rxfilename: Filename) -> list[tuple[str, _Place]]:
        name, places = display_name(rxfilename), []

        def scan(reader: Reader, source: Path | BinaryIO) -> None:
            for key, offset, _ in _scan_archive(reader, self._codec):
                places.append((key, _Place(name, source, offset)))

        with _up_to_damage(table), open_reader(rxfilename) as reader:
            if reader.size is not None and (file := locate(rxfilename)):
                scan(reader, file[0].absolute())
            else:
                with _up_to_damage(table):
                    copy = self._files.temporary()
                    while data := reader.peek(1):
                        reader.skip(copy.write(data))
                copy.seek(0)
                scan(Reader(copy), copy)
        return places


class _Files:
    """The archives that were read last, kept open."""

    def __init__(self) -> None:
        self._recent: dict[str, BinaryIO] = {}  # by name; the least recently used comes first
        self._copies: list[BinaryIO] = []

    def read_entry(self, entry: str, codec: Codec[Value]) -> Value:
        rxfilename, ranges = split_range(entry)
        name, _, digits = rxfilename.rpartition(":")
        if name in self._recent and digits.isdecimal() and len(digits) < 19:  # the usual case
            value = self.read_at(name, int(digits), codec)
        elif (file := locate(rxfilename)) and file[1]:
            value = self.read_at(name, file[1], codec)
        else:
            with open_reader(rxfilename) as reader:
                value = codec.read(reader)
        return value if ranges is None else select_range(value, ranges)

    def read_at(self, source: Filename | BinaryIO, offset: int, codec: Codec[Value]) -> Value:
        if not isinstance(source, Filename):
            source.seek(offset)
            return codec.read(Reader(source))
        stream = self._open(str(source))
        with naming(f"{source}:{offset}"):
            seek(stream, offset)
            return codec.read(Reader(stream))

    def temporary(self) -> BinaryIO:
        """A file without a name, which goes when it is closed."""
        self._copies.append(cast(BinaryIO, tempfile.TemporaryFile()))  # noqa: SIM115
        return self._copies[-1]

    def close(self) -> None:
        for stream in (*self._recent.values(), *self._copies):
            stream.close()

    def _open(self, name: str) -> BinaryIO:
        stream = self._recent.pop(name, None) or decompressed(open_file(Path(name)))
        if len(self._recent) == MAX_OPEN_FILES:
            self._recent.pop(next(iter(self._recent))).close()
        self._recent[name] = stream
        return stream


def _input_table(rspecifier: Filename) -> Specifier:
    table = parse_specifier(rspecifier)
    if table.ark is not None and table.scp is not None:
        raise InputError(f"cannot read '{rspecifier}'; give either ark: or scp:")
    return table


def _scan_archive(reader: Reader, codec: Codec[Value]) -> Iterator[tuple[str, int, Value]]:
    """Each key, with the offset of its value and the value."""
    place = "at its start"
    while True:
        with naming(place):
            reader.accept(BOM_UTF8)  # where text files were joined
            if not reader.skip_space():
                return
            key = decode_key(reader.token())
        offset = reader.position
        with naming(f"utterance {key}"):
            value = codec.read(reader)
        yield key, offset, value
        place = f"after utterance {key}"


def _entries(table: Specifier) -> Iterator[tuple[str, str]]:
    with _up_to_damage(table):
        yield from read_script(cast(Filename, table.scp))


def _up_to_damage(table: Specifier) -> AbstractContextManager[None]:
    """With the option `p`, a table ends where it or its command breaks. Its file must exist."""
    file = locate(table.ark or table.scp or "")
    return _skipping("p" in table.options and (file is None or file[0].exists()))


@contextmanager
def _skipping(permissive: bool) -> Iterator[None]:
    """Kaldi's option `p`: what cannot be read counts as absent."""
    try:
        yield
    except InputError as error:
        if not permissive or isinstance(error, _Repeated):
            raise
        log.warning("left out, as the option p allows: %s", error)


class _Repeated(InputError):
    """No damage, so the option `p` does not excuse it."""


def _repeated(key: str) -> InputError:
    return _Repeated(f"utterance {key} occurs twice; give each utterance an id of its own")


def _check_new(key: str, seen: set[str]) -> None:
    if key in seen:
        raise _repeated(key)
    seen.add(key)


def _name_in_script(wxfilename: Filename) -> bytes:
    """An archive's name as it was given, so that a relative one still holds after a move."""
    name = str(wxfilename)
    if output_file(wxfilename) is None or "\n" in name:
        raise InputError(f"a script file cannot point into {name!r}; write the archive to a file")
    return (f"./{name}" if name[0].isspace() else name).encode(errors="surrogateescape")
