"""Work that is split into jobs, with the steps run in this process."""

import json
from pathlib import Path

import numpy as np
import pytest

from experiment import features, step, train
from nnhmm.io.atomic import write_lines
from nnhmm.system import system_settings
from nnhmm.train.checkpoint import Checkpoint
from nnhmm.train.rounds import Share
from runs import configure, in_rounds, results, unbroken, write_recipe

DATA, FEATS, EXP = Path("data/toy"), Path("data/toy/feats/mfcc"), Path("exp/small_toy")
SETS = DATA / "dict", FEATS / "train", FEATS / "dev"
TAUGHT = "--train-ali=exp/first_toy/ali_train", "--dev-ali=exp/first_toy/ali_dev"


@pytest.fixture
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(write_recipe(tmp_path / "work", grammar="loop", sizes=(30, 7, 10)))
    return Path.cwd()


def each(pattern):
    """The options and the file of each of seven jobs."""
    return [((f"--job={job}", "--jobs=7"), str(pattern).format(job)) for job in range(1, 8)]


def files(pattern):
    return [file for _, file in each(pattern)]


def test_one_job_and_seven_give_the_same_model_and_hypotheses(work, tmp_path):
    expected = unbroken(work)
    for part in ("train", "dev", "test"):
        raw, options = FEATS / part / "raw.{}.ark", ("--features=mfcc", "--sample-rate=8000")
        for job, file in each(raw):
            step("make_feats", *job, *options, DATA / part, f"ark:{file}")
        step("compute_cmvn", *options, DATA / part, *files(raw), FEATS / part)
    for part in ("train", "dev"):
        for job, file in each(f"exp/first_toy/ali_{part}/ali.{{}}.gz"):
            step("align", *job, "exp/first_toy", DATA / "dict", FEATS / part, f"ark:{file}")
        write_lines(Path(f"exp/first_toy/ali_{part}/num_jobs"), ["7"])
    EXP.rename(tmp_path / "one")
    step("train", "--system=small", *TAUGHT, *SETS, EXP)
    step("make_graph", EXP, DATA, EXP / "graph")
    search = "--acoustic-scale=0.3", "--beam=20", "--lattice-beam=8", "--allow-partial"
    for part in ("dev", "test"):
        folder = EXP / f"decode_{part}"
        lattices, scores = files(folder / "lat.{}.gz"), each(folder / "loglikes.{}.ark")
        tables = [(f"ark:{s}", f"ark:{lat}") for (_, s), lat in zip(scores, lattices, strict=True)]
        for (job, _), pair in zip(scores, tables, strict=True):
            step("compute_scores", *job, EXP, FEATS / part, pair[0])
            step("decode", *search, EXP / "final.mdl", EXP / "graph/HCLG.fst", *pair)
        if part == "dev":
            step("tune", search[0], DATA, EXP / "graph", *lattices, EXP / "weights.json")
        for pair, file in zip(tables, files(folder / "answers.{}.txt"), strict=True):
            step("recognise", "--system=small", EXP, EXP / "graph", DATA / part, *pair, file)
    step("score", DATA, FEATS, *EXP.glob("decode_*/answers.*.txt"), EXP)
    assert results(work) == expected


def test_a_round_averages_what_the_jobs_learn_on_their_shares(work):
    """The last of these rounds finds nothing left to do."""
    alone = json.loads((train("small", "toy") / "training.json").read_text())["epochs"]
    folder = in_rounds(Path("averaged"), len(alone) + 1, "--system=small", *TAUGHT, *SETS)
    one, two = (Share.read(folder / f"1.{job}.npz") for job in (1, 2))
    counts = (FEATS / "train/utt2num_frames").read_text().split()[1::2]
    assert one.frames + two.frames == sum(map(int, counts))
    for name, mean in Checkpoint.read(folder / "1.npz").params.items():
        parts, weights = [one.params[name], two.params[name]], [one.frames, two.frames]
        assert not np.array_equal(*parts) and mean.dtype == np.float32
        np.testing.assert_allclose(mean, np.average(parts, 0, weights), atol=1e-6)
    together = json.loads(Path("averaged/training.json").read_text())["epochs"]
    assert len(together) == len(alone) and together[-1]["dev"] < together[3]["dev"]


def test_reestimation_in_rounds_gives_the_model_of_one_job(work):
    alone = train("first", "toy")
    in_rounds(Path("averaged"), 3, "--system=first", *SETS)  # `train` does the fourth epoch
    assert Path("averaged/final.npz").read_bytes() == (alone / "final.npz").read_bytes()


def other_deltas(work):
    path = FEATS / "train/frontend.json"
    for part in ("train", "dev"):
        changed = json.loads(path.read_text()) | {"deltas": 0}
        (FEATS / part / "frontend.json").write_text(json.dumps(changed))


def one_more_phone(work):
    for name in ("nonsilence_phones.txt", "lexicon.txt", "lexiconp.txt"):
        line = {"lexicon.txt": "zoo z", "lexiconp.txt": "zoo 1.0 z"}.get(name, "z")
        write_lines(DATA / "dict" / name, [*(DATA / "dict" / name).read_text().splitlines(), line])


def other_transcript(work):
    text = FEATS / "train/text"
    text.write_text(text.read_text().replace(" ma", " mi", 1))


@pytest.mark.parametrize("change", [other_deltas, one_more_phone, other_transcript])
def test_a_checkpoint_of_other_data_is_not_used(work, change):
    configure(work, "systems", "small", alignments=None)
    features("toy", None)
    reused = train("reused", "toy", system_settings("small"))
    before = (reused / "final.npz").read_bytes()
    change(work)
    reused, fresh = (train(name, "toy", system_settings("small")) for name in ("reused", "fresh"))
    assert (reused / "final.npz").read_bytes() == (fresh / "final.npz").read_bytes() != before


def test_writing_a_file_removes_what_killed_writers_of_it_left(tmp_path):
    for name in (".raw.1.ark.77.tmp", ".raw.11.ark.77.tmp", ".raw.1.ark.notes.tmp"):
        (tmp_path / name).touch()
    write_lines(tmp_path / "raw.1.ark", [])
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"raw.1.ark", ".raw.11.ark.77.tmp", ".raw.1.ark.notes.tmp"}
