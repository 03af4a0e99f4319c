"""The kind `table`, and through it the preparation that all kinds share."""

import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

from as_saved import every_way, put
from nnhmm.errors import InputError
from nnhmm.io.audio import read_audio
from nnhmm.paths import ROOT

LEXICON = "ja j a\nnö n ö\n"
ROWS = [(f"{i}.wav", ("ja", "nö")[i % 2], "test" if i < 2 else "train") for i in range(12)]


def tsv(rows, header=("audio", "text", "set")):
    return "".join("\t".join(row) + "\n" for row in (header, *rows))


@pytest.fixture
def table(prepare, record):
    """Prepare twelve good recordings and some more rows."""
    for audio, _, _ in ROWS:
        record(f"rec/{audio}")

    def run(*more, name="mine", save=str.encode, **settings):
        put(Path("words.tsv"), save(tsv([*ROWS, *more])))
        put(Path("words.lexicon"), save(LEXICON))
        defaults = {"root": "rec", "table": "words.tsv", "lexicon": "words.lexicon"}
        return prepare("table", name, **defaults | settings)

    return run


def test_the_summary_counts_what_was_written(table):
    corpus = table()
    assert corpus.info.utterances == {"train": 9, "dev": 1, "test": 2}
    assert corpus.info.hours["train"] == pytest.approx(9 * 0.2 / 3600)
    assert ["train", "1", "9", "0.00"] in [line.split() for line in corpus.said.splitlines()]
    assert [(utt.audio, utt.words, utt.seconds) for utt in corpus.test] == [
        ("rec/0.wav", ("ja",), 0.2),
        ("rec/1.wav", ("nö",), 0.2),
    ]


@every_way
def test_files_as_people_save_them_give_the_same_corpus(table, save):
    assert table(save=save, name="saved").files() == table().files()


def test_a_code_page_is_named_with_the_setting_that_reads_it(table):
    def latin(text):
        return text.encode("latin-1")

    with pytest.raises(InputError, match=r"words.tsv, line 3.*'encoding'"):
        table(save=latin)
    assert table(save=latin, name="latin", encoding="latin-1").files() == table().files()


def test_a_spreadsheets_table_in_any_order_gives_the_same_corpus(table):
    rows = [f"{name.title()};{text.upper()}!;{audio}" for audio, text, name in reversed(ROWS)]
    put(Path("sheet.csv"), "\n".join(["My words", "Set;TEXT;Audio", *rows]))
    assert table(table="sheet.csv", name="sheet").files() == table().files()


@pytest.mark.parametrize(
    "name",
    [
        "two  spaces.wav",
        'it\'s $HOME `x` "q".wav',
        "touch made |",
        "take:12",
        unicodedata.normalize("NFD", "süß/é.wav"),
    ],
)
def test_any_file_name_is_read_as_a_file(table, record, name):
    record(Path("rec", name), seconds=0.3)
    (utt,) = [utt for utt in table((name, "ja", "test")).test if utt.seconds == 0.3]
    assert len(read_audio(utt.audio).samples) == 4800
    assert not Path("made").exists()


def test_names_that_differ_only_in_what_an_id_cannot_hold_stay_apart(table, record):
    names = ["a b.wav", "a_b.wav", "a/b.wav", "a_b.flac"]
    for name in names:
        record(Path("rec", name))
    assert len(table(*[(name, "ja", "test") for name in names]).test) == 6


def test_utterances_sort_as_their_speakers_do(table):
    names = ["ann", "ann b", "ann-a", "ann!", "ann2", "Ann"]
    rows = [(*row, names[i % 6]) for i, row in enumerate(ROWS)]
    put(Path("speakers.tsv"), tsv(rows, ("audio", "text", "set", "speaker")))
    corpus = table(table="speakers.tsv")
    speakers = (corpus.folder / "train/utt2spk").read_text().split()[1::2]
    assert speakers == sorted(speakers)
    assert len(set(speakers)) == 6


def test_paths_outside_the_work_directory_are_absolute_and_others_relative(table, monkeypatch):
    here = Path.cwd()
    assert table(root=here / "rec").test[0].audio == "rec/0.wav"
    Path("work").mkdir()
    monkeypatch.chdir("work")
    assert table(root="../rec").test[0].audio == str(here / "rec/0.wav")


def test_only_a_missing_transcript_costs_an_utterance(table, record):
    more = [("a.wav", "ja doch", "train"), ("b.wav", "doch", "test"), ("c.wav", "…", "train")]
    for audio, _, _ in more:
        record(f"rec/{audio}")
    corpus = table(*more)
    assert len(corpus.train) + len(corpus.dev) == 11
    assert corpus.test[-1].words == ("doch",)
    assert "doch (2)" in corpus.said
    assert "Left out 1, no transcript: speaker-c" in corpus.said


def test_english_needs_no_lexicon_and_follows_the_grammars_spelling(table):
    rows = [(audio, "Yes." if text == "ja" else "no", name) for audio, text, name in ROWS]
    put(Path("english.tsv"), tsv(rows))
    plain = table(table="english.tsv", lexicon=None)
    assert {w: p[0].phones for w, p in plain.dictionary.lexicon.items()} == {
        "yes": ("Y", "EH", "S"),
        "no": ("N", "OW"),
    }
    unigrams = "".join(f"-1 {word}\n" for word in ("<s>", "</s>", "YES", "NO", "MAYBE"))
    put(Path("lm.arpa"), f"\\data\\\nngram 1=5\n\\1-grams:\n{unigrams}\\end\\\n")
    with_grammar = table(table="english.tsv", lexicon=None, grammar=Path("lm.arpa").absolute())
    assert set(with_grammar.dictionary.lexicon) == {"YES", "NO", "MAYBE"}
    assert (with_grammar.test[0].words, with_grammar.info.grammar) == (("YES",), "lm.arpa")


def test_damaged_audio_is_named_and_stays_only_in_the_test_set(table, record):
    rows = []
    for name in ("train", "test"):
        put(Path(f"rec/{name}-empty.wav"), b"")
        cut = record(f"rec/{name}-cut.wav")
        cut.write_bytes(cut.read_bytes()[:3000])
        record(f"rec/{name}-short.wav", seconds=0.01)
        rows += [(f"{name}-{fault}.wav", "ja", name) for fault in ("empty", "cut", "short")]
    corpus = table(*rows)
    assert (len(corpus.train) + len(corpus.dev), len(corpus.test)) == (10, 5)
    for audio, _, _ in rows:
        assert audio.removesuffix(".wav") in corpus.said


def test_the_rate_is_the_commonest_up_to_16_khz_and_a_channel_can_be_picked(table, record):
    for audio, _, _ in ROWS[:7]:
        record(f"rec/{audio}", rate=8000, channels=2)
    corpus = table(channel=1)
    assert corpus.info.sample_rate == 8000
    assert {utt.channel for utt in corpus.all} == {1}
    with pytest.raises(InputError, match="has no channel 2"):
        table(channel=2)
    for audio, _, _ in ROWS[:7]:
        record(f"rec/{audio}", rate=44100)
    assert table().info.sample_rate == 16000
    assert table(sample_rate=22050).info.sample_rate == 22050


@pytest.mark.parametrize(
    ("row", "settings", "message"),
    [
        (("3.wav", "ja", "test"), {}, r"line 14: rec/3.wav is on line 5 too"),
        (("lost.wav", "ja", "test"), {}, r"line 14: there is no file rec/lost.wav"),
        (("new.wav", "ja", "tset"), {}, r"line 14: unknown set 'tset'; did you mean test"),
        (("junk.wav", "ja", "train"), {}, r"junk.wav: this is not audio"),
        (("new.wav", "ja", "test"), {"lexikon": "x"}, r"did you mean lexicon"),
        (("new.wav", "ja", "test"), {"grammar": "lop"}, r"did you mean loop"),
        (("new.wav", "ja", "test"), {"lexicon": "other"}, r"no utterances .*'train'.*ja, nö"),
    ],
)
def test_a_mistake_is_named_and_leaves_the_last_result(table, record, row, settings, message):
    record("rec/new.wav")
    put(Path("rec/junk.wav"), "<html>Not found</html>")
    put(Path("other"), "oui w i\n")
    before = table()
    files = before.files()
    with pytest.raises(InputError, match=message):
        table(row, **settings)
    assert before.files() == files
    assert (before.folder / "corpus.json").exists()


def test_a_failure_is_one_line_on_the_terminal(table):
    settings = "--settings={kind: table, table: lost.tsv}"
    command = [sys.executable, ROOT / "local/table.py", settings, "data/mine"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "lost.tsv" in line
    assert not Path("data").exists()


def test_a_second_run_replaces_only_our_own_parts(table):
    corpus = table(channel=0)
    features = put(corpus.folder / "feats/mfcc/feats.scp", "kept")
    (corpus.folder / "corpus.json").unlink()  # as Snakemake does before a job
    table()
    assert features.read_text() == "kept"
    assert not (corpus.folder / "train/utt2channel").exists()


def test_a_folder_of_somebody_elses_files_is_refused(table):
    theirs = put(Path("data/lang/words.txt"), "theirs")
    with pytest.raises(InputError, match=r"data/lang holds files that nnhmm did not write"):
        table(name="lang")
    assert list(theirs.parent.iterdir()) == [theirs]
    table()
    with pytest.raises(InputError, match="lies in the corpus's own output"):
        table(lexicon="data/mine/dict/lexicon.txt")


def test_a_split_file_replaces_the_sets_and_what_it_omits_is_unused(table):
    rows = [("0.wav", "train"), ("1.wav", "train"), ("./2.wav", "dev"), ("3.wav", "test")]
    corpus = table(split=put(Path("split.tsv"), tsv(rows, ("audio", "set"))))
    assert [utt.audio for utt in corpus.all] == [f"rec/{i}.wav" for i in range(4)]
    assert corpus.info.utterances == {"train": 2, "dev": 1, "test": 1}
    assert "Left out 8, not in the split" in corpus.said


@pytest.mark.parametrize(
    ("split", "message"),
    [
        ("audio,set\n0.wav,train\n0.wav,test\n", "line 3: line 2 put speaker-0 in train"),
        ("audio,set\n99.wav,train\n", "line 2: 99.wav is no recording"),
        ("speaker,set\nspeakr,train\n", "line 2: unknown speaker 'speakr'; did you mean speaker"),
        ("speaker,set\nspeaker,train\n", "no utterances for the set 'test'"),
    ],
)
def test_a_wrong_split_file_is_named(table, split, message):
    with pytest.raises(InputError, match=message):
        table(split=put(Path("split.csv"), split))
