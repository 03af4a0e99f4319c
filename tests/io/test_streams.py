import gzip
import os
import shlex
import stat
from pathlib import Path

import pytest

from nnhmm.errors import InputError
from nnhmm.io.binary import open_reader
from nnhmm.io.streams import open_input, open_output


@pytest.fixture(autouse=True)
def _work_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name):
    with open_input(name) as stream:
        return stream.read()


def write(name, data):
    with open_output(name) as stream:
        stream.write(data)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_kind_of_input_gives_the_same_bytes(pack):
    Path("data").write_bytes(pack(b"0123456789"))
    assert read("data") == read(Path("data")) == read("cat data |") == b"0123456789"
    assert read("data:4") == b"456789"


@pytest.mark.parametrize("name", ["a b", 'it\'s "$HOME"', "größe 中", "take:2", "a,b[1]"])
def test_awkward_names_are_files(name):
    write(name, b"data")
    assert Path(name).read_bytes() == read(name) == read(f"cat {shlex.quote(name)} |") == b"data"


@pytest.mark.parametrize("name", ["touch ran |", "| touch ran", "-"])
def test_a_path_is_never_a_command(name):
    write(Path(name), b"data")
    assert read(Path(name)) == b"data"
    assert [path.name for path in Path().iterdir()] == [name]


def test_output_is_compressed_by_its_name_and_repeats_exactly():
    write("a.gz", b"data")
    write("b.gz", b"data")
    write("| gzip -c > c.gz", b"data")
    assert Path("a.gz").read_bytes() == Path("b.gz").read_bytes()
    assert [gzip.decompress(Path(f"{n}.gz").read_bytes()) for n in "ac"] == [b"data"] * 2


def test_a_failed_write_keeps_the_old_file():
    write("a.gz", b"old")
    with pytest.raises(KeyError), open_output("a.gz") as stream:
        stream.write(b"new")
        raise KeyError
    assert read("a.gz") == b"old"
    assert list(Path().iterdir()) == [Path("a.gz")]


def test_a_named_pipe_is_written_to_and_not_replaced():
    os.mkfifo("fifo")
    other_end = os.open("fifo", os.O_RDONLY | os.O_NONBLOCK)
    write("fifo", b"data")
    assert os.read(other_end, 10) == b"data"
    assert stat.S_ISFIFO(Path("fifo").stat().st_mode)
    os.close(other_end)


def test_failed_commands_are_named_with_their_status():
    with pytest.raises(InputError, match="'echo a; exit 3' failed with status 3"):
        read("echo a; exit 3 |")
    with pytest.raises(InputError, match="status 4"), open_reader("echo a; exit 4 |") as reader:
        reader.take(100)
    with pytest.raises(InputError, match="status 5"):
        write("| exit 5", bytes(1 << 20))
    with pytest.raises(InputError, match="status 6"):
        write("| cat > sink; exit 6", b"data")


def test_a_command_is_not_blamed_when_we_stop_reading():
    with open_input("head -c 1000000 /dev/zero |") as stream:
        assert stream.read(1) == b"\0"
    with pytest.raises(InputError, match=r"^ours$"), open_input("yes |"):
        raise InputError("ours")


def test_damaged_gzip_is_named_even_after_the_part_we_wanted():
    packed = gzip.compress(b"0123456789")
    Path("short").write_bytes(packed[:-9])
    Path("wrong").write_bytes(packed[:-8] + bytes(4) + packed[-4:])
    for name, cause in ("short", "truncated"), ("wrong", "damaged"):
        with pytest.raises(InputError, match=f"{name}: .*{cause}"), open_reader(name) as reader:
            reader.take(1)


@pytest.mark.parametrize("name", ["absent", ".", "absent:12"])
def test_what_cannot_be_opened_is_named(name):
    with pytest.raises(InputError, match="cannot read"):
        read(name)
