"""A user's program, written against the public interface of 6e93847. It never changes."""

import json
import sys
from pathlib import Path

import numpy as np
import soundfile

from nnhmm import Recogniser
from nnhmm.decode.scores import ScoreDecoder
from nnhmm.errors import InputError
from nnhmm.io.audio import Audio


def heard(folder, corpus="toy"):
    """What a recogniser makes of the test recordings, as plain values."""
    recogniser, files = Recogniser(folder), sorted(Path(f"{corpus}-recordings").glob("test*"))
    speaker = recogniser.speaker(files)
    samples, rate = soundfile.read(files[0], dtype="float32")
    timed = recogniser.timed_words(Audio(samples * 32768, rate), speaker=None)
    return {
        "words": [recogniser.transcribe(str(file)) for file in files],
        "adapted": [recogniser.transcribe(file, speaker=speaker) for file in files],
        "nbest": recogniser.nbest(files[1], 2),
        "timed": [[word.text, round(word.start, 2), round(word.end, 2)] for word in timed],
    }


def other_uses():
    recording, exp = "toy-recordings/test0.wav", "exp/mono_toy"
    listed = Recogniser(exp, words=["isa", "ma"], lexicon="toy.lexicon", grammar="isolated")
    decoder = ScoreDecoder(f"{exp}/final.mdl", f"{exp}/graph", acoustic_scale=0.1, beam=13)
    scores = np.load("loglikes.npy")
    try:
        Recogniser("exp/none")
    except InputError:
        refused = True
    return [
        listed.transcribe(recording),
        decoder.words(scores),
        decoder.lattice(scores) is not None,
        list(map(decoder.symbols.__getitem__, range(3))),
        refused,
    ]


if __name__ == "__main__":
    answers = {folder: heard(folder) for folder in sys.argv[1:]}
    print(json.dumps({"heard": answers, "other uses": other_uses()}))
