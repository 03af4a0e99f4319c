import tracemalloc
from pathlib import Path

import kaldi_native_io as kio
import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal

from nnhmm.errors import InputError
from nnhmm.io.kaldi.archive import MAX_OPEN_FILES, RandomTable, read_entry, read_table, write_table
from nnhmm.io.kaldi.codecs import INT_VECTOR, MATRIX

FEATS = {f"utt{n}": np.arange(40, dtype="f4").reshape(10, 4) + n for n in (2, 0, 1)}


@pytest.fixture(autouse=True)
def _work_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(wspecifier, feats=FEATS, **options):
    with write_table(wspecifier, MATRIX, **options) as write:
        for key, value in feats.items():
            write(key, value)


def assert_holds(rspecifier, expected=FEATS):
    assert_equal(list(read_table(rspecifier, MATRIX)), list(expected.items()))
    table = RandomTable(rspecifier, MATRIX)
    assert list(table) == list(expected)
    assert_equal({key: table[key] for key in reversed(expected)}, expected)


@pytest.mark.parametrize(
    ("wspecifier", "rspecifier"),
    [
        ("ark:a", "ark,s,cs,o:a"),
        ("ark,t,f:a", "ark:a"),
        ("t,ark:a.gz", Path("a.gz")),
        ("ark:| gzip -c > a", "ark:gunzip -c a |"),
        (Path("a.gz"), "ark:cat a.gz |"),
        ("ark,scp:a,b", "scp:b"),
        ("ark,t,scp:a,b.scp", Path("b.scp")),
        ("ark,scp:a.gz,b.gz", "scp:cat b.gz |"),
    ],
)
def test_specifiers(wspecifier, rspecifier):
    save(wspecifier)
    assert_holds(rspecifier)


@pytest.mark.parametrize(
    "name", ["a b", ' it\'s "$HOME"', "gro\u0308ße 中", "c:1", "a,b[1:2]", "x |"]
)
def test_the_script_file_names_the_final_archive_as_given(name):
    save(Path(name, name), scp=Path(name, "a.scp"))
    assert_holds(Path(name, "a.scp"))
    assert Path(name, "a.scp").read_text().splitlines()[0].endswith(f"{name}/{name}:5")
    assert str(Path.cwd()) not in Path(name, "a.scp").read_text()


def test_the_script_file_is_kaldis():
    save("ark,scp:a.ark,ours")
    with kio.FloatMatrixWriter("ark,scp:a.ark,theirs") as kaldi:
        for key, value in FEATS.items():
            kaldi.write(key, value)
    assert Path("ours").read_bytes() == Path("theirs").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_script_file_as_an_editor_saves_it(encoding):
    save("ark,scp:a.ark,a.scp")
    lines = Path("a.scp").read_text().replace(" ", " \t").splitlines()
    Path("a.scp").write_bytes(" \r\n\r\n".join(lines).encode(encoding))
    assert_holds("scp:a.scp")


def test_text_files_joined_with_their_byte_order_marks():
    Path("one.mat").write_text("[ 1 ]")
    for name, value in ("a.ark", "[ 1 ]"), ("a.scp", "one.mat"):
        Path(name).write_text(f"\ufeffa {value}\n\ufeffb {value}\n")
        assert_holds(Path(name), {"a": [[1]], "b": [[1]]})


def test_entries_may_be_whole_files_or_commands():
    Path("one.mat").write_text("[ 1 2 ]\n")
    Path("a.scp").write_text("a one.mat\nb cat one.mat |\n")
    assert_holds("scp:a.scp", {"a": [[1, 2]], "b": [[1, 2]]})


@pytest.mark.parametrize("ranges", ["0:9", "2:2", "3:12", "1:4,1:2", ":,3:3", "5:6,:"])
def test_ranges_are_kaldis(ranges):
    save(Path("a.ark"))
    Path("a.scp").write_text(f"a a.ark:5[{ranges}]\n")
    with kio.RandomAccessFloatMatrixReader("scp:a.scp") as kaldi:
        assert_holds("scp:a.scp", {"a": kaldi["a"].copy()})


@pytest.mark.parametrize("ranges", ["0:13", "10:11", "3:2", "-1:2", ":,0:4", ":,:,:", "1:"])
def test_a_range_outside_the_matrix_is_refused(ranges):
    save(Path("a.ark"))
    with pytest.raises(InputError, match=r"does not fit the shape \(10, 4\)"):
        read_entry(f"a.ark:5[{ranges}]", MATRIX)


def test_an_entry_comes_before_the_pipe_has_the_next():
    wait = "for n in $(seq 500); do [ -e go ] && echo b 2 && break; sleep 0.01; done"
    entries = read_table(f"ark:echo a 1; {wait} |", INT_VECTOR)
    assert next(entries)[0] == "a"
    Path("go").touch()
    assert [key for key, _ in entries] == ["b"]


@pytest.mark.parametrize("name", ["a.ark", "a.ark.gz"])
def test_a_random_table_does_not_hold_its_values(name):
    matrix = np.ones((1000, 50), "f4")
    save(Path(name), {f"utt{n}": matrix for n in range(50)})
    tracemalloc.start()
    table = RandomTable(Path(name), MATRIX)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10 * matrix.nbytes
    assert_array_equal(table["utt31"], matrix)


def test_a_random_table_of_more_archives_than_it_keeps_open():
    paths = [Path(f"{n}.ark") for n in range(2 * MAX_OPEN_FILES)]
    for n, path in enumerate(paths):
        save(path, {f"a\u0308{n}": np.full((1, 1), n, "f4")})
    table = RandomTable(paths, MATRIX)
    assert [table[f"ä{n}"].item() for n in range(len(paths))] == list(range(len(paths)))
    assert table["a\u03080"].item() == 0
    assert "ä0" in table and table.get("absent") is None


def test_a_repeated_id_stops_the_run():
    save("ark,scp:a,a.scp")
    save("ark:b")
    for rspecifier in "ark:cat a b |", "scp:cat a.scp a.scp |":
        with pytest.raises(InputError, match="utt2 occurs twice"):
            list(read_table(rspecifier, MATRIX))
    with pytest.raises(InputError, match="a and b: utterance utt2 occurs twice"):
        RandomTable(["ark:a", "ark:b"], MATRIX)


@pytest.mark.parametrize(("kind", "name"), [("ark", "a.ark"), ("scp", "a.scp")])
def test_only_the_option_p_lets_a_broken_entry_pass(kind, name, monkeypatch):
    warnings = []
    monkeypatch.setattr("nnhmm.io.kaldi.archive.log.warning", lambda *args: warnings.append(args))
    save("ark,scp:a.ark,a.scp")
    Path("a.ark").write_bytes(Path("a.ark").read_bytes()[:-1])
    for read in read_table, RandomTable:
        with pytest.raises(InputError, match=f"{name}: utterance utt1: .*truncated"):
            dict(read(f"{kind}:{name}", MATRIX))
    assert_holds(f"{kind},p:{name}", {key: FEATS[key] for key in ("utt2", "utt0")})
    assert len(warnings) == 2 and "utt1" in str(warnings[0])


def test_a_failed_write_leaves_neither_file():
    with pytest.raises(InputError, match="'two words' cannot be a key"):
        save("ark,scp:a,b", FEATS | {"two words": FEATS["utt0"]})
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("rspecifier", "cure"),
    [
        ("a.ark", "try 'ark:a.ark'"),
        ("ark,x:a.ark", "unknown option"),
        ("ark,scp:a.ark,a.scp", "either ark: or scp:"),
        ("scp:a.ark", "say ark: instead"),
        ("scp:echo utt gone.ark:5 |", "utterance utt: cannot read gone.ark"),
        ("scp:echo utt a.ark:9999 |", "utterance utt: a.ark:9999: .*truncated"),
        ("ark:cat a.ark; exit 2 |", "status 2"),
    ],
)
def test_mistakes_in_reading(rspecifier, cure):
    save(Path("a.ark"))
    with pytest.raises(InputError, match=cure):
        list(read_table(rspecifier, MATRIX))


@pytest.mark.parametrize("wspecifier", ["scp:a", "ark,scp:a", "ark,scp:-,a", "ark:cat |"])
def test_mistakes_in_writing(wspecifier):
    with pytest.raises(InputError):
        save(wspecifier)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("table", ["cut.gz", "gunzip -c cut.gz |", "gunzip -c a.gz; false |"])
def test_the_option_p_keeps_what_precedes_a_cut_or_a_failed_command(tmp_path, monkeypatch, table):
    monkeypatch.chdir(tmp_path)
    with write_table("ark:a.gz", MATRIX) as write:
        for number, matrix in enumerate(np.random.default_rng(0).random((9, 99, 99), np.float32)):
            write(f"u{number}", matrix)
    whole = (tmp_path / "a.gz").read_bytes()
    (tmp_path / "cut.gz").write_bytes(whole[: len(whole) // 2])
    kept = [f"u{number}" for number in range(4 if "cut" in table else 9)]
    assert [key for key, _ in read_table(f"ark,p:{table}", MATRIX)] == kept
    assert list(RandomTable(f"ark,p:{table}", MATRIX)) == kept
    for refused in (f"ark:{table}", "ark,p:absent"):
        with pytest.raises(InputError):
            list(read_table(refused, MATRIX))
