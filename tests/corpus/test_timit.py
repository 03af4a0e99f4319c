from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

from as_saved import put
from nnhmm.errors import InputError

PHN = (
    "0 800 h#\n800 1200 q\n1200 1600 ix\n1600 2000 ao\n2000 2400 tcl\n2400 2800 t\n2800 3200 pau\n"
)
# A speaker of the dev set, one of the core test set, and three to train on.
TREES = {"faks0": "test", "mdab0": "test", "fcjf0": "train", "mcpm0": "train", "mdac0": "train"}
LAYOUTS = {
    "ldc": lambda tree, speaker, file: f"timit/{tree}/dr1/{speaker}/{file}".upper(),
    "lower": lambda tree, speaker, file: f"{tree}/dr1/{speaker}/{file}",
    "kaggle": lambda tree, speaker, file: "data/" + f"{tree}/dr1/{speaker}/{file}".upper(),
    "flat": lambda tree, speaker, file: f"dr1-{speaker}/{file}",
}


@pytest.fixture
def disc(prepare, record):
    def write(layout, trees=TREES):
        for speaker, tree in trees.items():
            for sentence in ("sa1", "si1", "sx2"):
                wav, phn = (
                    Path(layout, LAYOUTS[layout](tree, speaker, f"{sentence}.{suffix}"))
                    for suffix in ("wav", "phn")
                )
                record(wav, format="WAV" if layout == "flat" else "NIST")
                put(phn, PHN)
                if layout == "kaggle":
                    record(f"{wav}.wav")
        return layout

    return write


def test_every_layout_gives_the_same_data_directories(prepare, disc):
    first, *others = (prepare("timit", layout, root=disc(layout)) for layout in LAYOUTS)
    assert all(other.files(but=["wav.scp"]) == first.files(but=["wav.scp"]) for other in others)
    assert [utt.id for utt in first.dev + first.test] == [
        *("faks0-si1", "faks0-sx2"),
        *("mdab0-si1", "mdab0-sx2"),
    ]
    assert len(first.train) == 6
    assert first.said.splitlines()[-1] == first.info.caveat
    assert first.info.caveat.startswith("PARTIAL")


def test_other_speakers_of_the_test_tree_are_never_trained_on(prepare, disc):
    corpus = prepare("timit", root=disc("ldc", TREES | {"mrjo0": "test"}))
    assert "mrjo0" not in {utt.speaker for utt in corpus.all}


def test_a_copy_without_test_speakers_holds_some_out(prepare, disc):
    corpus = prepare("timit", root=disc("flat", {f"mabc{i}": "train" for i in range(8)}))
    assert len(corpus.test) == 4
    assert {utt.speaker for utt in corpus.test}.isdisjoint(utt.speaker for utt in corpus.train)


@pytest.mark.parametrize(
    ("phones", "labels", "ends"),
    [
        (61, "h# q ix ao tcl t pau", [800, 1200, 1600, 2000, 2400, 2800, 3200]),
        (48, "sil ix ao cl t sil", [1200, 1600, 2000, 2400, 2800, 3200]),
        (39, "sil ih aa sil t sil", [1200, 1600, 2000, 2400, 2800, 3200]),
        ("broad", "S V S C S", [1200, 2000, 2400, 2800, 3200]),
    ],
)
def test_phone_sets_and_their_time_marks(prepare, disc, phones, labels, ends):
    corpus = prepare("timit", root=disc("flat"), phones=phones)
    utt = corpus.test[0]
    assert utt.words == tuple(labels.split()) == tuple(mark.phone for mark in utt.marks)
    samples = [(round(16000 * mark.start), round(16000 * mark.end)) for mark in utt.marks]
    assert samples == list(pairwise([0, *ends]))
    assert corpus.info.repeats == (phones != "broad")
    assert corpus.dictionary.optional_silence is None


def test_the_papers_subsets_yield_to_a_split_file(prepare, disc):
    root = disc("ldc")
    broad = prepare("timit", base="timit-broad", root=root)
    assert list(Counter(utt.speaker for utt in broad.train).values()) == [1, 1, 1]
    assert len(broad.dictionary.phones) == 5
    few = prepare("timit", root=root, train_sentences=4)
    assert sorted(Counter(utt.speaker for utt in few.train).values()) == [1, 1, 2]
    few = prepare("timit", base="timit-100", root=root, train_sentences=4)
    assert sorted(Counter(utt.speaker for utt in few.train).values()) == [2, 2]
    assert (len(few.dictionary.phones), few.info.scoring_map) == (61, {})
    split = put(Path("split.csv"), "speaker,set\nFCJF0,train\ndr1-mcpm0,dev\nmdac0,test\n")
    own = prepare("timit", base="timit-broad", root=root, split=split)
    assert own.info.utterances == {"train": 2, "dev": 2, "test": 2}


def test_missing_labels_are_counted_and_wrong_ones_named(prepare, disc):
    root = disc("flat")
    Path("flat/dr1-fcjf0/si1.phn").unlink()
    assert "Left out 1, no .PHN file" in prepare("timit", root=root).said
    put(Path("flat/dr1-fcjf0/si1.phn"), "0 800 h#\n800 900 aaa\n")
    with pytest.raises(InputError, match=r"si1.phn, line 2: unknown phone 'aaa'"):
        prepare("timit", root=root)
