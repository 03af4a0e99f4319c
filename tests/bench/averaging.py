"""Error rates on AN4 of hnn-k1, with few epochs, trained in one job and in two.

Run it in a work directory; it prepares AN4 and aligns it there unless that has been done.
"""

import json
import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from experiment import alignments, decode, features, train
from nnhmm.system import system_settings
from runs import in_rounds

EPOCHS = {"frames": 2, "complete": 1, "incomplete": 3}


def main():
    settings = system_settings("hnn-k1")
    for name, stage in settings["stages"].items():
        stage.update(epochs=EPOCHS[name], stage_frames=0)
    feats = features("an4", settings.get("features"))
    options = f"--system={json.dumps(settings)}", *alignments("mono", "an4")
    sets = "data/an4/dict", feats / "train", feats / "dev"
    train("one", "an4", settings)
    in_rounds(Path("exp/two_an4"), sum(EPOCHS.values()), *options, *sets)
    for name in ("one", "two"):
        last = decode(name, "an4", settings)["training"]["epochs"][-1]
        print(
            f"{name}: {last['dev']:.4f} on dev; {Path(f'exp/{name}_an4/wer').read_text()}", end=""
        )


if __name__ == "__main__":
    main()
