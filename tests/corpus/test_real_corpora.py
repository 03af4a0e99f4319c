"""The free corpora, with the corpus files and the sizes that their README gives."""

import subprocess
from pathlib import Path

import pytest

from as_saved import put
from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import read_data_dir

GCIN = Path("/usr/share/gcin-voice/ogg")


def speakers(utterances):
    return {utt.speaker for utt in utterances}


def words(utterances):
    return {word for utt in utterances for word in utt.words}


def test_an4_equals_kaldis_own_preparation(prepare, shared):
    an4 = prepare("an4", root=shared / "corpora/an4")
    for name, ours in (("train", an4.train + an4.dev), ("test", an4.test)):
        kaldis = read_data_dir(shared / "kaldi/data" / name)
        assert {(u.id, u.speaker, u.words) for u in ours} == {
            (u.id, u.speaker, u.words) for u in kaldis
        }
    assert speakers(an4.dev).isdisjoint(speakers(an4.train))
    assert 80 <= len(an4.dev) <= 110
    assert an4.info.grammar == str(shared / "corpora/an4/etc/an4.lm")
    assert an4.dictionary.optional_silence == "SIL"


def test_fsdd_tests_on_the_first_five_takes(prepare, shared):
    fsdd = prepare("fsdd", root=shared / "corpora/fsdd")
    assert fsdd.info.utterances == {"train": 2430, "dev": 270, "test": 300}
    assert {utt.id.rpartition("-")[2] for utt in fsdd.test} == set("01234")
    assert (fsdd.info.sample_rate, fsdd.info.grammar) == (8000, "isolated")
    assert len(fsdd.dictionary.lexicon) == 10
    assert fsdd.dictionary.lexicon["seven"][0].phones == ("S", "EH", "V", "AH", "N")


def test_dev_words_are_unseen_where_the_test_words_are(prepare, shared):
    corpora = shared / "corpora"
    corpus = prepare(
        "table",
        root=corpora / "words",
        table=corpora / "splits/words.tsv",
        lexicon=corpora / "splits/words.lexicon",
    )
    assert (len(corpus.train) + len(corpus.dev), len(corpus.test)) == (413, 150)
    assert words(corpus.dev).isdisjoint(words(corpus.train))
    assert len(corpus.dictionary.lexicon) == 563
    assert (corpus.info.sample_rate, corpus.info.grammar) == (16000, "isolated")


@pytest.mark.parametrize("phones", [61, 48, 39])
def test_timit_sample_scores_1237_labels_whatever_is_modelled(prepare, shared, phones):
    corpora = shared / "corpora"
    split = corpora / "splits/timit-sample.tsv"
    timit = prepare("timit", root=corpora / "timit-sample", split=split, phones=phones)
    scored = [timit.info.scoring_map.get(word, word) for utt in timit.test for word in utt.words]
    assert len(list(filter(None, scored))) == 1237
    assert (len(timit.train) + len(timit.dev), len(timit.test)) == (96, 32)
    assert len(timit.dictionary.phones) == phones
    assert len({timit.info.scoring_map.get(p, p) for p in timit.dictionary.phones} - {""}) == 39
    assert "PARTIAL" in timit.info.caveat


@pytest.mark.skipif(not GCIN.is_dir(), reason="Debian's gcin-voice is not installed")
def test_gcin_voice_as_it_installs(prepare, shared):
    gcin = prepare("syllables", root=GCIN, split=shared / "corpora/splits/gcin.tsv")
    assert (len(gcin.train) + len(gcin.dev), len(gcin.test)) == (829, 355)
    assert len(gcin.dictionary.lexicon) == 401
    assert words(gcin.dev) <= words(gcin.train)
    assert len(gcin.info.initials) == 21
    assert "Left out 16, names of letters" in gcin.said


def git(*arguments):
    command = ["git", "-C", "origin", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    return subprocess.check_output([*command, *arguments], text=True).strip()


@pytest.fixture
def origin(prepare, record, monkeypatch):
    """A repository like FSDD's, and the commit before one that adds a speaker."""
    for name in ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"):
        monkeypatch.delenv(name, raising=False)
    for speaker in ("ann", "bob"):
        for take in range(3, 9):
            record(f"origin/recordings/1_{speaker}_{take}.wav", rate=8000)
        git("init", "--quiet")
        git("add", ".")
        git("commit", "--quiet", "-m", speaker)
    return {"url": Path("origin").absolute(), "commit": git("rev-parse", "HEAD~")}


def test_a_free_corpus_is_cloned_at_its_commit_and_only_once(prepare, origin):
    first = prepare("fsdd", **origin)
    assert speakers(first.all) == {"ann"}
    assert all(utt.audio.startswith("data/mine/download") for utt in first.all)
    Path("origin").rename("gone")
    assert prepare("fsdd", **origin).all == first.all


@pytest.mark.parametrize("wrong", [{"commit": "abcdef1"}, {"url": "nowhere"}])
def test_a_failed_clone_leaves_nothing(prepare, origin, wrong):
    with pytest.raises(InputError, match=r"cannot clone .*--config"):
        prepare("fsdd", **origin | wrong)
    assert not Path("data/mine").exists()


@pytest.mark.parametrize("kind", ["an4", "fsdd", "phonebook", "timit", "phondat", "syllables"])
def test_a_wrong_root_is_an_error_and_never_a_stand_in(prepare, kind):
    with pytest.raises(InputError, match="nowhere is not a folder"):
        prepare(kind, root="nowhere")
    put(Path("letters/README"), "no speech here")
    with pytest.raises(InputError, match="letters does not hold"):
        prepare(kind, root="letters")
    assert not Path("data").exists()
