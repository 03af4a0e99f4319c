"""LibriSpeech's reader, and the tasks that are cut from an alignment whose times are known."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from nnhmm.errors import InputError
from nnhmm.graph.labels import Labels
from nnhmm.graph.topology import Topology, build_hmm
from nnhmm.io.kaldi.archive import write_table
from nnhmm.io.kaldi.codecs import INT_VECTOR
from nnhmm.workflow.plan import Plan

SENTENCES = {
    "train-clean-5": "ABSOLUTE NONSENSE MEMBERSHIP SAID THE PRESIDENT",
    "dev-clean": "ABSOLUTE NONSENSE SAID THE SERVANT",
}
PHONE, PAUSE = 14, 40  # frames; a pause stands at each end and after NONSENSE


@pytest.fixture
def whole(prepare, record):
    for (part, text), speaker in product(SENTENCES.items(), range(1, 4)):
        speaker += 10 * (part == "dev-clean")
        folder = Path("libri", "LibriSpeech", part, str(speaker), "7")
        record(folder / f"{speaker}-7-0000.flac", seconds=7, format="FLAC")
        lines = f"{speaker}-7-0000 {text}\n{speaker}-7-0001 XQZZY\n"
        (folder / f"{speaker}-7.trans.txt").write_text(lines)
    return prepare("librispeech", "whole", root="libri")


@pytest.fixture
def cut(whole, prepare):
    """Aligns the sentences by the clock, and cuts a task from them."""
    phones, lexicon = ("<eps>", *whole.dictionary.phones), whole.dictionary.lexicon
    hmm = build_hmm(Topology(1, 1), phones, (), [Labels.even([1], 3)])
    model = hmm.transitions

    def frames(phone, length):
        own = model.phone == phones.index(phone)
        stay, leave = (
            np.flatnonzero(own & kind)[0] for kind in (model.is_self_loop, model.is_exit)
        )
        return [*[stay] * (length - 1), leave]

    for name in ("train", "dev", "test"):
        hmm.write(folder := Path(f"exp/mono_whole/ali_{name}"))
        with write_table(f"ark:{folder}/ali.1.gz", INT_VECTOR) as write:
            for utt in getattr(whole, name):
                tids = frames("SIL", PAUSE)
                for word in utt.words:
                    tids += [t for phone in lexicon[word][0].phones for t in frames(phone, PHONE)]
                    tids += frames("SIL", PAUSE) * (word in ("NONSENSE", utt.words[-1]))
                write(utt.id, np.array(tids, np.int32))
    return lambda **more: prepare("librispeech", root="libri", cut_from="mono_whole", **more)


def test_dev_and_test_are_other_speakers_and_nothing_is_guessed(whole):
    speakers = [[utt.speaker for utt in part] for part in (whole.train, whole.dev, whole.test)]
    assert speakers == [["1", "2", "3"], ["12"], ["11", "13"]]
    assert "Left out 6, a word that CMUdict lacks" in whole.said


def test_a_phrase_has_the_frames_and_the_labels_of_its_stretch(cut):
    task = cut(minutes={"train": 0.07}, train_speakers=2)
    assert len(task.train) == 2 == len({utt.speaker for utt in task.train})
    first, ids = task.test[0], {phone: n for n, phone in enumerate(task.dictionary.phones)}
    assert " ".join(first.words) == "sil ae b s ah l uw t n aa n s eh n s sil"
    assert (first.start, first.end) == pytest.approx((0.3, 0.4 + 14 * 0.14 + 0.1 + 0.015))
    assert Labels.from_marks(first.marks, ids, 216).lengths.tolist() == [10, *[PHONE] * 14, 10]
    assert "MODEL-LABELLED" in task.info.caveat


def test_broad_classes_never_follow_themselves(cut):
    task = cut(task="broad")
    assert "".join(task.test[0].words) == "SVCVLVCNVNCVNCS" and not task.info.repeats


def test_no_listed_word_is_trained_on(cut):
    task = cut(task="words", list_words=2, train_words=6)
    assert {utt.words[0] for utt in task.train} == {"MEMBERSHIP", "PRESIDENT"}
    assert sorted(map(len, task.info.word_lists.values())) == [1, 2]
    take = next(utt for utt in task.test if utt.words == ("NONSENSE",))
    assert (take.start, take.end) == pytest.approx((0.4 + 7 * 0.14, 0.4 + 14 * 0.14 + 0.015))
    assert task.info.sample_rate == 8000


def test_a_cut_corpus_waits_for_the_alignments(whole):
    Path("conf/corpora").mkdir(parents=True)
    Path("conf/corpora/whole.yaml").write_text("kind: librispeech")
    Path("conf/corpora/part.yaml").write_text("{base: whole, cut_from: tri_whole}")
    Path("conf/corpora/own.yaml").write_text("{base: whole, cut_from: tri_own}")
    plan, job = Plan({}, lambda corpus: None), type("Job", (), {"corpus": "part"})
    assert "exp/tri_whole/ali_test/ali.1.gz" in plan.corpus_sources(job)
    job.corpus = "own"
    with pytest.raises(InputError, match="an experiment on whole sentences"):
        plan.corpus_sources(job)


def test_a_missing_part_is_named(prepare):
    with pytest.raises(InputError, match="--config librispeech=DIR"):
        prepare("librispeech")
    with pytest.raises(InputError, match="train-clean-5"):
        prepare("librispeech", root=".")
