"""Error rates on AN4 of a small perceptron that is trained in one job, and in two.

Run it in a work directory; it prepares AN4 and aligns it there unless that has been done.
"""

import json
import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from experiment import alignments, decode, features, train
from runs import in_rounds

EPOCHS = 4
STAGE = {"criterion": {"kind": "cross-entropy"}, "epochs": EPOCHS, "schedule": "cosine"}
SYSTEM = {
    "features": "mfcc39",
    "model": {"kind": "mlp", "context": 2, "hidden": [128]},
    "stages": {"frames": STAGE},
    "decode": {"acoustic_scale": 0.2, "beam": 14, "lattice_beam": 5},
}


def main():
    feats = features("an4", SYSTEM["features"])
    options = f"--system={json.dumps(SYSTEM)}", *alignments("mono", "an4")
    train("one", "an4", SYSTEM)
    in_rounds(
        Path("exp/two_an4"), EPOCHS, *options, "data/an4/dict", feats / "train", feats / "dev"
    )
    for name in ("one", "two"):
        figures = decode(name, "an4", SYSTEM)
        dev, test = (figures[part]["viterbi"]["wer"] for part in ("dev", "test"))
        objective = figures["training"]["epochs"][-1]["dev"]
        print(f"{name}: objective {objective:.4f} and {dev} % on dev, {test} % on test")


if __name__ == "__main__":
    main()
