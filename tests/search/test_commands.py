"""nnhmm decode and the scripts that read its lattices."""

import logging
import os
import runpy
import shlex
import subprocess
import sys

import kaldi_native_io
import numpy as np
import pytest
from pytest import approx

from nnhmm.errors import InputError
from nnhmm.io.kaldi.archive import read_table, write_table
from nnhmm.io.kaldi.codecs import INT_VECTOR, MATRIX, POSTERIOR
from nnhmm.io.kaldi.lattice import LATTICE
from nnhmm.io.text.symbols import read_symbols
from nnhmm.lattice.command import COST
from nnhmm.lattice.paths import nbest
from nnhmm.paths import ROOT
from nnhmm.search.beam import long_scores
from toy_graphs import Path, edit_distance

SCALE = "--acoustic-scale=0.083333"
OPTIONS = [SCALE, "--beam=13", "--lattice-beam=6", "--max-active=7000", "--allow-partial=true"]


@pytest.fixture
def kaldi(shared):
    return shared / "kaldi"


@pytest.fixture
def step(monkeypatch, tmp_path, caplog):
    """Runs a script's `main` in this process, in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "nnhmm")

    def run(name, *args):
        monkeypatch.setattr(sys, "argv", [name, *map(str, args)])
        runpy.run_path(str(ROOT / "steps" / f"{name}.py"))["main"]()

    return run


@pytest.fixture
def decode(step, kaldi):
    def run(*args, graph=kaldi / "tri1/graph/HCLG.fst", scores=kaldi / "scores/loglikes.ark"):
        options = [arg for arg in args if arg.startswith("--")]
        tables = [f"ark:{scores}", *(arg for arg in args if arg not in options)]
        step("decode", *OPTIONS, *options, kaldi / "tri1_ali/final.mdl", graph, *tables)

    return run


def write_scores(path, **matrices):
    with write_table(path, MATRIX) as write:
        for utt, matrix in matrices.items():
            write(utt, matrix)
    return path


def test_command_line_of_kaldis_scripts(kaldi, tmp_path):
    (tmp_path / "decode.conf").write_text("--beam=13  # as Kaldi's\n--lattice_beam=6\n")
    options = """--config=decode.conf --min-active=200 --max-active=7000 --max-mem=50000000
        --minimize=false --prune-interval=25 --beam-delta=0.5 --hash-ratio=2 --delta=0.001
        --phone-determinize=true --word-determinize --determinize-lattice=true --print-args=false
        --verbose=0 --allow-partial --num-threads=2"""
    files = [kaldi / "tri1_ali/final.mdl", kaldi / "tri1/graph/HCLG.fst"]
    tables = ["ark,s,cs:-", "ark:|gzip -c > lat.1.gz", "ark,t:-", "ark:ali.ark"]
    done = subprocess.run(
        [sys.executable, "-m", "nnhmm", "decode", SCALE, *options.split(), *files, *tables],
        input=(kaldi / "scores/loglikes.ark").read_bytes(),
        env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"},
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    assert b"decoded 26 utterances, failed for 0" in done.stderr
    assert b"numba" in done.stderr and b"snakemake" not in done.stderr
    assert (tmp_path / "ali.ark").read_bytes() == (kaldi / "decode/ali.ark").read_bytes()
    # O and OH, the words 58 and 61, sound the same.
    assert done.stdout == (kaldi / "decode/words.int").read_bytes().replace(b" 61", b" 58")


@pytest.mark.parametrize("mode", ["ark", "ark,t"])
def test_lattices_hold_the_paths_of_kaldis(decode, kaldi, mode):
    def costs(lattice):
        paths = nbest(lattice, 1000, acoustic_scale=0.083333)
        return {path.words: Path.cost(path, 0.083333) for path in paths}

    decode(f"{mode}:lat")
    theirs = dict(read_table(kaldi / "decode/lat.1.gz", LATTICE))
    ours = dict(read_table("ark:lat", LATTICE))
    assert list(ours) == list(theirs)
    for utt, lattice in theirs.items():
        found, expected = costs(ours[utt]), costs(lattice)
        edge = min(expected.values()) + 5.99
        for words in (words for side in (found, expected) for words in side if side[words] < edge):
            assert found[words] == approx(expected[words], abs=0.01)


def test_threads_and_spooling_change_no_byte(decode, kaldi, tmp_path, monkeypatch):
    decode("ark:one")
    decode("--num-threads=3", "ark:three")
    monkeypatch.setattr(long_scores, "SPOOL_BYTES", 400_000)
    monkeypatch.setattr(long_scores, "BLOCK_BYTES", 50_000)
    decode("ark:spooled", scores=f"cat {shlex.quote(str(kaldi / 'scores/loglikes.ark'))} |")
    assert len({(tmp_path / name).read_bytes() for name in ("one", "three", "spooled")}) == 1


def test_words_are_printed_with_a_symbol_table(decode, kaldi, tmp_path, caplog):
    decode(f"--word-symbol-table={kaldi / 'tri1/graph/words.txt'}", "ark:/dev/null", "")
    assert "fcaw-cen6-b ONE FIVE TWO THREE E SIX" in caplog.messages
    (tmp_path / "words.txt").write_text("<eps> 0\n")
    with pytest.raises(InputError, match="lacks the word"):
        decode("--word-symbol-table=words.txt", "ark:lat")


def test_empty_archive_succeeds_but_only_failures_do_not(decode, tmp_path, caplog):
    decode("ark:lat", scores=write_scores(tmp_path / "none.ark"))
    assert (tmp_path / "lat").read_bytes() == b""
    with pytest.raises(InputError, match="no utterance could be decoded"):
        decode("ark:lat", scores=write_scores(tmp_path / "bad.ark", mute=np.empty((0, 0))))
    assert "utterance mute has no frames" in caplog.text


@pytest.mark.parametrize("threads", [1, 2])
def test_scores_of_the_wrong_width_leave_no_output(decode, tmp_path, threads):
    scores = write_scores(tmp_path / "s.ark", good=np.zeros((9, 480)), bad=np.zeros((9, 13)))
    with pytest.raises(InputError, match=r"utterance bad: .*13.* 480 pdfs"):
        decode(f"--num-threads={threads}", "ark:lat", scores=scores)
    assert list(tmp_path.iterdir()) == [scores]


def test_bad_graphs_models_and_options_are_named(decode, step, kaldi, tmp_path):
    graph = kaldi / "tri1/graph/HCLG.fst"
    (tmp_path / "cut.fst").write_bytes(graph.read_bytes()[:50_000])
    with pytest.raises(InputError, match=r"cut\.fst.*truncated"):
        decode("ark:lat", graph="cut.fst")
    with pytest.raises(InputError, match=r"HCLG\.fst: .*transition-id"):
        step("decode", kaldi / "mono/trans.mdl", graph, "ark:-", "ark:lat")
    with pytest.raises(InputError, match=r"beam is -1\.0, expected a value above 0"):
        decode("--beam=-1", "ark:lat")


def test_best_paths_and_nbest_lists_of_kaldis_lattices(step, kaldi, tmp_path):
    lattices = f"ark:{kaldi / 'decode/lat.1.gz'}"
    step("lattice_best_path", SCALE, lattices, "ark,t:words", "ark:ali")
    assert (tmp_path / "ali").read_bytes() == (kaldi / "decode/ali.ark").read_bytes()
    step("lattice_best_path", SCALE, "--word-ins-penalty=50", lattices, "ark,t:fewer")
    assert (tmp_path / "fewer").stat().st_size < (tmp_path / "words").stat().st_size
    step("lattice_nbest", SCALE, lattices, "ark:nbest", "ark:graph", "ark,t:acoustic")
    for ours, theirs in (("graph", "nbest.graph-cost"), ("acoustic", "nbest.acoustic-cost")):
        expected = dict(read_table(kaldi / "decode" / theirs, COST))
        with kaldi_native_io.SequentialFloatReader(f"ark:{ours}") as reader:
            assert {key: cost for key, cost in reader} == approx(expected, rel=1e-4)  # noqa: C416


def test_posteriors_of_kaldis_lattices(step, kaldi):
    step("lattice_to_post", SCALE, f"ark:{kaldi / 'decode/lat.1.gz'}", "ark:post")
    found = dict(read_table("ark:post", POSTERIOR))
    for utt, expected in read_table(kaldi / "decode/post.ark", POSTERIOR):
        for ours, theirs in zip(found[utt], expected, strict=True):
            assert dict(ours) == approx(dict(theirs), abs=1e-3)


def test_ctm(step, kaldi, tmp_path):
    files = kaldi / "tri1_ali/final.mdl", kaldi / "tri1/graph"
    step("lattice_to_ctm", SCALE, *files, f"ark:{kaldi / 'decode/lat.txt'}", "ctm")
    assert (tmp_path / "ctm").read_text().startswith("fcaw-an406-b 1 0.27 0.63 RUBOUT 1.00\n")


def test_oracle_counts_a_missing_lattice_as_deletions(step, kaldi, tmp_path, capsys):
    names = read_symbols(kaldi / "tri1/graph/words.txt")
    lists = dict(read_table(kaldi / "decode/nbest.int", INT_VECTOR))
    last = {key.rpartition("-")[0]: words for key, words in lists.items()}
    assert any(edit_distance(words, lists[f"{utt}-1"]) for utt, words in last.items())
    lines = [" ".join([utt, *map(names.get, words)]) for utt, words in last.items()]
    (tmp_path / "text").write_text("\n".join([*lines, "absent ONE TWO"]))
    lattices = f"ark:{kaldi / 'decode/lat.1.gz'}"
    step("lattice_oracle", kaldi / "tri1/graph/words.txt", lattices, "text")
    assert f"[ 2 / {sum(map(len, last.values())) + 2} ]" in capsys.readouterr().out


def test_a_max_mem_of_0_is_no_limit_and_what_is_ignored_is_named(decode, caplog):
    decode("ark:usual")
    assert "ignored" not in caplog.text
    decode("--max-mem=0", "--minimize=true", "ark:unlimited")
    with open("usual", "rb") as usual, open("unlimited", "rb") as unlimited:  # noqa: PTH123
        assert usual.read() == unlimited.read()
    assert "--minimize=true is ignored" in caplog.text and "swelled" not in caplog.text
