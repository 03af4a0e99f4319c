"""A tiny synthetic corpus that any system learns in a second: each phone is a pair of tones."""

import numpy as np
import soundfile

RATE = 8000
TONES = {"a": (700, 1200), "i": (300, 2300), "u": (350, 800), "m": (250, 1600), "s": (2800, 3400)}
LEXICON = {"ma": "m a", "mi": "m i", "sum": "s u m", "isa": "i s a", "us": "u s"}


def say(words, rng):
    """The samples of some words between two pauses."""
    return timed(words, rng)[0]


def timed(words, rng):
    """The same, with the seconds at which each phone starts and the last one ends."""
    pieces = [np.zeros(rng.integers(400, 800))]
    for phone in " ".join(LEXICON[word] for word in words).split():
        time = np.arange(rng.integers(560, 960)) / RATE
        pitches = np.array(TONES[phone]) * rng.uniform(0.97, 1.03)
        pieces.append(0.2 * np.sin(2 * np.pi * pitches[:, None] * time).sum(axis=0))
    samples = np.concatenate([*pieces, np.zeros(rng.integers(400, 800))])
    borders = np.cumsum([len(piece) for piece in pieces]) / RATE
    return samples + 0.003 * rng.standard_normal(len(samples)), borders


def write_toy(work, name="toy", grammar="isolated", sizes=(30, 5, 10)):
    """Write recordings, a table, a lexicon and conf/corpora/<name>.yaml into a work directory."""
    rng, words = np.random.default_rng(0), sorted(LEXICON)
    root = work / f"{name}-recordings"
    root.mkdir(parents=True)
    rows = ["audio\ttext\tset\tspeaker"]
    for part, size in zip(("train", "dev", "test"), sizes, strict=True):
        for n in range(size):
            text = [words[n % 5], *rng.choice(words, 0 if grammar == "isolated" else 2)]
            soundfile.write(root / f"{part}{n}.wav", say(text, rng), RATE)
            rows.append(f"{part}{n}.wav\t{' '.join(text)}\t{part}\t{part}")
    (work / f"{name}.tsv").write_text("\n".join(rows) + "\n")
    (work / f"{name}.lexicon").write_text("".join(f"{w} {p}\n" for w, p in LEXICON.items()))
    (work / "conf/corpora").mkdir(parents=True, exist_ok=True)
    (work / f"conf/corpora/{name}.yaml").write_text(
        f"kind: table\nroot: {root.name}\ntable: {name}.tsv\nlexicon: {name}.lexicon\n"
        f"grammar: {grammar}\n"
    )
