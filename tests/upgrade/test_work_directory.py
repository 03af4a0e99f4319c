"""A work directory outlives an upgrade: our changes redo nothing, and the user's still do."""

import json
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest
import yaml

import released_program
from kaldi_recipe import snapshot
from runs import Run, configure, copy_of_recipe, edit

DEEP, MLP = "exp/hnn-deep_toy", "exp/mlp_toy"
NOTICE = f"{DEEP} keeps its model, though newer defaults exist; to retrain it: nnhmm run "


def change_all_defaults(root):
    """Of every system, front end and corpus, and the params of every rule."""
    for folder in ("systems", "features", "corpora"):
        for path in (root / "conf" / folder).glob("*.yaml"):
            own = yaml.safe_load(path.read_text())
            changes = {
                "systems": {"seed": 7, "decode": own.get("decode", {}) | {"max_active": 99}},
                "features": {"noise_floor": 2},
                "corpora": {"channel": 0},
            }
            path.write_text(yaml.safe_dump(own | changes[folder], sort_keys=False))
    rules = (root / "Snakefile").read_text()
    (root / "Snakefile").write_text(re.sub(r"(params:\s+)", r"\1newer=1, ", rules))
    return root


@pytest.fixture(scope="module")
def newer(tmp_path_factory):
    return change_all_defaults(copy_of_recipe(tmp_path_factory.mktemp("newer")))


def would_redo(work, root, *arguments):
    return Counter(Run(work, *arguments, "--dry-run", root=root).finish().jobs)


def stored(work):
    return {path: state for top in ("data", "exp") for path, state in snapshot(work / top).items()}


def test_all_is_kept_through_two_upgrades_and_the_export_and_report_are_made(work, newer, answers):
    finished = [exp for exp in answers["heard"] if exp.startswith("exp/")]
    before, targets = stored(work), [f"{exp}/wer" for exp in finished]
    assert not Run(work, *targets).finish().jobs
    run = Run(work, *targets, f"{DEEP}/recogniser", f"{DEEP}/report.html", root=newer).finish()
    assert sorted(run.jobs) == ["check_transcripts", "export", "make_report"]
    assert before.items() <= stored(work).items()
    assert released_program.heard(f"{DEEP}/recogniser") == answers["heard"][DEEP]

    (command,) = re.findall(f"{NOTICE}(.*)", run.output)
    configure(work, "systems", "hnn-deep", model={})  # which may have a size that is gone
    assert would_redo(work, newer, *command.split())["train"] >= 2


def test_without_snakemakes_own_files_the_models_are_kept_too(work, newer):
    shutil.rmtree(work / ".snakemake")
    assert not Run(work, f"{DEEP}/wer", "exp/mlp_kaldi/wer", root=newer).finish().jobs
    configure(work, "systems", "mlp", seed=1)
    assert would_redo(work, newer, f"{MLP}/wer")["train"] == 1


def own_stage(work):
    edit(work / "conf/systems/mlp.yaml", '"epochs": 60', '"epochs": 61')


def own_teacher(work):
    configure(work, "systems", "mono", seed=3)


def own_front_end(work):
    configure(work, "features", "mfcc", deltas=2)


def transcript_by_hand(work):
    edit(work / "data/toy/train/text", " ma", " mi")


@pytest.mark.parametrize(
    ("change", "first_run"),
    [
        *(
            (change, False)
            for change in (own_stage, own_teacher, own_front_end, transcript_by_hand)
        ),
        (own_teacher, True),
    ],
)
def test_the_users_change_retrains(work, newer, change, first_run):
    if first_run:
        Run(work, f"{MLP}/wer").finish()
    change(work)
    assert f"train: {MLP}/final.npz" in Run(work, f"{MLP}/wer", "-n", root=newer).finish().output


@pytest.mark.parametrize("part", ["train", "test"])
def test_a_new_transcript_retrains_only_if_it_is_trained_on(work, newer, part):
    edit(work / "toy.tsv", f"{part}0.wav\tisa", f"{part}0.wav\tma")
    Run(work, "data/toy/corpus.json", root=newer).finish()
    redone = would_redo(work, newer, f"{MLP}/wer")
    assert "score" in redone and ("train" in redone) == (part == "train")


def test_a_recording_that_is_replaced_after_the_upgrade_gets_new_features(work):
    Run(work, f"{MLP}/wer").finish()
    recording = work / "toy-recordings/train0.wav"
    recording.write_bytes(recording.read_bytes()[:-100] + bytes(100))
    Run(work, "data/toy/corpus.json").finish()
    said = Run(work, f"{MLP}/wer", "--dry-run").finish().output
    assert "train/raw.1.ark (the recordings changed)" in said and f"train: {MLP}/" in said


def test_another_beam_and_more_jobs_decode_as_the_model_was_made(work, newer):
    model, made = (work / DEEP / "final.npz").read_bytes(), work / DEEP / "results.json"
    before, weights = map(json.loads(made.read_bytes()).get, ("decode", "weights"))
    configure(work, "systems", "hnn-deep", decode={"lattice_beam": 6, "beam": 29})
    shutil.rmtree(work / "data/toy/feats")
    assert "train" not in would_redo(work, newer, f"{DEEP}/wer", "--config", "nj=2")
    Run(work, f"{DEEP}/wer", root=newer).finish()
    assert (work / DEEP / "final.npz").read_bytes() == model
    assert (before | {"beam": 29}).items() <= json.loads(made.read_bytes())["decode"].items()
    (work / DEEP / "weights.json").write_text(json.dumps(weights))  # the tuner may choose others
    Run(work, f"{DEEP}/wer", root=newer).finish()
    assert (work / DEEP / "wer").read_text().startswith("%WER 0.00")


def test_another_grammar_keeps_the_model_whatever_preparation_now_writes(work, tmp_path):
    root = copy_of_recipe(tmp_path / "root")
    more = '    open(output / "dict/lexiconp.txt", "a").write("zoo 1 z\\n")\n\n\nif __name__'
    edit(root / "local/table.py", "\n\nif __name__", more)
    configure(work, "corpora", "toy", grammar="bigram")
    run = Run(work, f"{MLP}/graph/HCLG.fst", root=root).finish()
    assert run.jobs == ["prepare", "make_graph"] and "lacks a phone of each: zoo" in run.output


def test_a_new_system_takes_the_new_front_end_and_leaves_the_old(work, newer):
    configure(work, "systems", "mine", base="killed")
    said = Run(work, "exp/mine_toy/final.npz", f"{MLP}/wer", "-np", root=newer).finish().output
    made = set(re.findall(r"make_feats: data/toy/feats/([^/]+)/", said))
    assert len(made) == 1 and made.pop().startswith("mfcc.") and '"noise_floor": 2' in said
    assert f": {MLP}/" not in said and "train: exp/mono_toy" not in said


def test_a_killed_training_goes_on_from_the_teacher_that_it_had(work):
    run = Run(work, "exp/killed_toy/final.npz").finish()
    assert run.jobs.count("train") == 1 and re.search("resuming after|afresh", run.output)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_in_a_checkout_a_pull_is_ours_and_an_edit_is_the_users(work, tmp_path):
    def commit():
        who = "-c", "user.name=test", "-c", "user.email=test@localhost"
        for command in (["init"], ["add", "conf"], [*who, "commit", "-m", "defaults"]):
            subprocess.run(["git", *command], cwd=work, check=True, capture_output=True)

    corpus = Path("conf/corpora/toy.yaml").read_text()
    shutil.rmtree("conf")
    change_all_defaults(copy_of_recipe(work))
    commit()
    Path("conf/corpora/toy.yaml").write_text(corpus)
    assert not Run(work, "exp/hnn_toy/wer", root=work).finish().jobs
    edit(work / "conf/systems/hnn.yaml", "max_active: 99", "max_active: 98")
    redone = would_redo(work, work, "exp/hnn_toy/wer")
    assert "decode" in redone and "train" not in redone
    edit(work / "conf/systems/hnn.yaml", "seed: 7", "seed: 8")
    assert would_redo(work, work, "exp/hnn_toy/wer")["train"] == 1
