from pathlib import Path

import numpy as np
import pytest
import soundfile

from experiment import prepare
from nnhmm.align.bootstrap import vowels
from nnhmm.align.cutting import Piece, sentences
from nnhmm.align.following import OTHER, PAUSE, Segment
from nnhmm.corpus.info import read_info
from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import read_data_dir
from toy import LEXICON, RATE, say, write_toy


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_toy(tmp_path, grammar="loop", sizes=(0, 2, 1))


def add_long(samples, words):
    soundfile.write("toy-recordings/long.wav", samples, RATE)
    with Path("toy.tsv").open("a") as table:
        table.write(f"long.wav\t{' '.join(words)}\ttrain\tann\n")


def test_one_long_recording_is_cut_between_its_sentences():
    rng = np.random.default_rng(0)
    said = rng.choice(sorted(LEXICON), (45, 5)).tolist()
    parts = [say(words, rng) for words in said]
    add_long(np.concatenate(parts), np.ravel(said))
    pieces = read_data_dir(prepare("toy") / "train")
    assert [word for piece in pieces for word in piece.words] == np.ravel(said).tolist()
    assert max(piece.seconds for piece in pieces) < 16
    ends = np.cumsum([len(part) for part in parts]) / RATE
    counts = np.cumsum([len(piece.words) for piece in pieces])
    assert [piece.end for piece in pieces] == pytest.approx(ends[counts // 5 - 1], abs=0.06)
    assert read_info(Path("data/toy")).utterances["train"] == len(pieces)


def test_a_recording_without_its_words_is_refused_by_name():
    add_long(np.zeros(41 * RATE), ["sum", "isa"] * 50)
    with pytest.raises(InputError, match=r"too long to train on whole.*ann-long"):
        prepare("toy")


def test_other_speech_goes_to_no_piece_and_a_word_without_room_to_the_one_before():
    spans = [(OTHER, 500), (PAUSE, 510), (0, 600), (PAUSE, 620), (1, 700), (PAUSE, 900), (3, 950)]
    starts = [0, *(end for _, end in spans)]
    segments = [Segment(word, 1, a, b, 1.0) for a, (word, b) in zip(starts, spans, strict=False)]
    assert sentences(segments, 5) == [Piece(500, 730, range(3)), Piece(870, 950, range(3, 5))]


def test_vowels_are_told_from_spellings_alone():
    text = "kala talo on iso ja koti sataa lunta alas ilta tuli aina uni kissa istuu"
    letters = sorted(set(text) - {" "})
    found = vowels([tuple(map(letters.index, word)) for word in text.split()], len(letters))
    assert "".join(np.array(letters)[found]) == "aiou"
