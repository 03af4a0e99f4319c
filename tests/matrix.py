"""What it takes to run many systems on many corpora, in the current directory."""

import json
from pathlib import Path

from encoders import write_encoder
from nnhmm.settings import conf
from nnhmm.system import load_system


def configure(folder, name, settings):
    path = Path("conf", folder, f"{name}.yaml")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(settings, default=str))


def shrink_systems(epoch_frames):
    """Override every system: one short epoch a stage, thin lattices, and a tiny encoder."""
    encoder = write_encoder(Path("encoder").absolute())
    configure("features", "pretrained", {"encoder": {"name": encoder}})
    brief = {"epochs": 1, "stage_frames": 0, "epoch_frames": epoch_frames}
    for name in conf.names("systems"):
        stages = dict.fromkeys(load_system(name).stages, brief)
        decode = {"lattice_beam": 1, "hypotheses": 2, "score_train": False}
        configure("systems", name, {"stages": stages, "decode": decode})
