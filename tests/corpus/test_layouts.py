"""The kind `auto`: each layout as its makers describe it, around the same twelve recordings."""

import json
from pathlib import Path
from typing import NamedTuple

import pytest

from as_saved import WAYS, put
from nnhmm.corpus.corpus import Corpus
from nnhmm.corpus.split import hold_out_test
from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import Utterance
from nnhmm.io.text.textgrid import Interval, Tier, write_textgrid

ROOT = Path("my corpus")


class Take(NamedTuple):
    name: str
    speaker: str
    set: str
    text: str


SETS = ("train", "dev", "test")
TAKES = [
    Take(f"{who}-7-{i}", who, name, ('Ja, "nö".', "nö ja")[i % 2])
    for who, name in zip(("ann", "bob", "eve"), SETS, strict=True)
    for i in range(4)
]


def quoted(take):
    return '"' + take.text.replace('"', '""') + '"'


def by_set(file, header, line):
    own = {name: [line(take) for take in TAKES if take.set == name] for name in SETS}
    return {file.format(name): "\n".join([*header, *lines]) for name, lines in own.items()}


def common_voice():
    header = ["client_id\tpath\tsentence_id\tsentence\tup_votes\tsegment"]
    tables = by_set(
        "de/{}.tsv",
        header,
        lambda t: f"{t.speaker.encode().hex():0<128}\t{t.name}.mp3\t1\t{t.text}\t2\t",
    )
    others = {"de/validated.tsv": "\n".join(tables.values()), "de/other.tsv": tables["de/dev.tsv"]}
    return "de/clips/{name}.mp3", tables | others | {"de/reported.tsv": "sentence\treason\nja\tx"}


def kaldi():
    lines = {
        "text": lambda t: f"{t.name} {t.text}",
        "utt2spk": lambda t: f"{t.name} {t.speaker}",
        "wav.scp": lambda t: f"{t.name} audio/{t.name}.wav",
    }
    folders = ("data/{}", "data/{}/split2/1", "data/{}_hires")
    tables = (by_set(f"{d}/{name}", [], line) for d in folders for name, line in lines.items())
    return "audio/{name}.wav", {name: text for table in tables for name, text in table.items()}


# The name in the summary: where the audio lies, the text files, whether they name speakers and sets
LAYOUTS = {
    "Common Voice": (*common_voice(), True, True),
    "Kaldi": (*kaldi(), True, True),
    "LibriSpeech": (
        "{set}-clean/{speaker}/7/{name}.flac",
        {
            f"{t.set}-clean/{t.speaker}/7/{t.speaker}-7.trans.txt": "".join(
                f"{u.name} {u.text}\n" for u in TAKES if u.speaker == t.speaker
            )
            for t in TAKES
        },
        True,
        True,
    ),
    "LJSpeech": (
        "wavs/{name}.wav",
        {"metadata.csv": "".join(f'{t.name}|"{t.text} 2|{t.text}\n' for t in TAKES)},
        False,
        False,
    ),
    "Hugging Face": (
        "data/{set}/{name}.ogg",
        {
            "metadata.csv": "file_name,transcription\n"
            + "".join(f"data/{t.set}/{t.name}.ogg,{quoted(t)}\n" for t in TAKES)
        },
        False,
        True,
    ),
    "DeepSpeech": (
        "clips/{name}.wav",
        by_set(
            "{}.csv",
            ["wav_filename,wav_filesize,transcript"],
            lambda t: f"C:\\gone\\clips\\{t.name}.wav,6444,{quoted(t)}",
        ),
        False,
        True,
    ),
    "NeMo": (
        "wav/{name}.wav",
        by_set(
            "manifests/{}_manifest.json",
            [],
            lambda t: json.dumps(
                {"audio_filepath": f"wav/{t.name}.wav", "duration": 0.1, "text": t.text}
            ),
        ),
        False,
        True,
    ),
    "a table": (
        "{speaker}/{name}.wav",
        {
            "list.csv": "Mine\nSpeaker ID;File Name;Sentence\n"
            + "".join(f"{t.speaker};{t.speaker}/{t.name}.WAV;{quoted(t)}\n" for t in TAKES)
        },
        True,
        False,
    ),
    "a list": (
        "{name}.wav",
        {"transcripts.txt": "".join(f"{t.name}.wav\t{t.text}\n" for t in TAKES)},
        False,
        False,
    ),
    "recordings, each with a .lab": (
        "all/{set}/{speaker}/day 1/{name}.wav",
        {f"all/{t.set}/{t.speaker}/day 1/{t.name}.lab": t.text for t in TAKES},
        True,
        True,
    ),
}


@pytest.fixture
def auto(prepare, record):
    """Write files under the root, a number as a recording of so many seconds, and prepare it."""

    def run(files, save=str.encode, root=ROOT, **settings):
        for name, content in files.items():
            if isinstance(content, float):
                record(ROOT / name, content, rate=8000)
            else:
                put(ROOT / name, save(content))
        lexicon = put(Path("lexicon"), "ja j a\nnö n ö\n")
        return prepare("auto", root=root, lexicon=lexicon, **settings)

    return run


def files_of(layout):
    audio, texts, *_ = LAYOUTS[layout]
    return {audio.format(**take._asdict()): 0.2 for take in TAKES} | texts | {"README.txt": "Hi"}


@pytest.mark.parametrize("way", ["crlf", "utf-16", "nfd"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_told_and_read(auto, layout, way):
    corpus = auto(files_of(layout), WAYS[way])
    *_, speakers, sets = LAYOUTS[layout]
    assert f"Layout: {layout}" in corpus.said
    assert "Left out" not in corpus.said
    assert sorted((Path(utt.audio).stem, utt.words, utt.seconds) for utt in corpus.all) == [
        (take.name, ("ja", "nö") if "J" in take.text else ("nö", "ja"), 0.2) for take in TAKES
    ]
    assert len({utt.speaker for utt in corpus.all}) == (3 if speakers else 1)
    assert ("none is named for 12" in corpus.said) != speakers
    assert ("Held out for test" in corpus.said) != sets
    if sets:
        parts = [{Path(utt.audio).stem[:3] for utt in getattr(corpus, name)} for name in SETS]
        assert parts == [{"ann"}, {"bob"}, {"eve"}]
    assert max(len(utt.id) for utt in corpus.all) < 30


@pytest.mark.parametrize(
    ("layout", "path"),
    [
        ("Common Voice", "de/test.tsv"),
        ("NeMo", "manifests/dev_manifest.json"),
        ("LibriSpeech", "dev-clean"),
        ("Kaldi", "data/test"),
    ],
)
def test_one_part_of_a_corpus_is_divided_like_a_whole(auto, layout, path):
    corpus = auto(files_of(layout), root=ROOT / path)
    assert corpus.info.utterances == {"train": 2, "dev": 1, "test": 1}


def test_common_voice_may_lack_its_split_and_some_clips(auto):
    files = files_of("Common Voice")
    files |= {f"de/{name}.tsv": files["de/dev.tsv"].split("\n")[0] for name in SETS}
    del files["de/clips/bob-7-1.mp3"]
    corpus = auto(files)
    assert len(corpus.all) == 11
    assert "Left out 1, no such file: bob-7-1.mp3" in corpus.said


@pytest.mark.parametrize("text", ["WORD", "THE PATH OF A WORD", "SET"])
@pytest.mark.parametrize("mark", " |")
def test_a_transcript_is_not_taken_for_a_header(auto, text, mark):
    lines = [f"{i}{mark}{said}\n" for i, said in enumerate([text, *["ja"] * 9])]
    corpus = auto({f"{i}.wav": 0.2 for i in range(10)} | {"metadata.csv": "".join(lines)})
    assert "Layout: LJSpeech" in corpus.said
    assert sum(utt.words == ("ja",) for utt in corpus.all) == 9


@pytest.mark.parametrize(
    "listing",
    [
        {f"{n}.txt": "ja nö" for n in range(12)},
        {"all.txt": "file text\n" + "".join(f"{n}.wav ja\n" for n in range(12))},
    ],
)
def test_prose_is_not_taken_for_a_table(auto, listing):
    prose = {
        "README.txt": "My corpus\n\nEach audio file has a text.\nAsk me before you share it.",
        "lost.txt": "he took the path without a word",
    }
    assert len(auto({f"{n}.wav": 0.2 for n in range(12)} | listing | prose).all) == 12


def test_a_folder_a_word_leaves_each_word_in_training(auto):
    files = {f"{who}/{word}/{i}.wav": 0.2 for who in "ab" for word in ("ja", "nö") for i in (1, 2)}
    corpus = auto(files | {"_noise_/hum.wav": 0.2})
    assert {(utt.speaker, *utt.words) for utt in corpus.all} == {Path(f).parts[:2] for f in files}
    assert {utt.words for utt in corpus.train} == {("ja",), ("nö",)}
    assert "Layout: a folder a word" in corpus.said
    assert "Left out 1, in no word's folder: _noise_/hum.wav" in corpus.said


def test_speech_commands_name_their_speakers_and_sets(auto):
    files = {f"{word}/{who}_nohash_0.wav": 0.2 for who in "abc" for word in ("ja", "nö")}
    lists = {"testing_list.txt": "ja/a_nohash_0.wav", "validation_list.txt": "ja/b_nohash_0.wav"}
    corpus = auto(files | lists)
    assert [(utt.speaker, *utt.words) for utt in corpus.test + corpus.dev] == [
        ("a", "ja"),
        ("b", "ja"),
    ]
    assert len(corpus.train) == 4


def test_common_voices_spontaneous_speech_is_its_answers_and_not_its_prompts(auto):
    rows = [f"{i}\t{i}.mp3\t1\tnö\tja\t{name}\n" for i, name in enumerate((*SETS, "unassigned"))]
    table = "client_id\taudio_file\tprompt_id\tprompt\ttranscription\tsplit\n" + "".join(rows)
    corpus = auto({f"audios/{i}.mp3": 0.2 for i in range(4)} | {"ss-corpus-de.tsv": table})
    assert [(utt.speaker, *utt.words) for utt in corpus.all] == [(who, "ja") for who in "012"]
    assert "Layout: Common Voice" in corpus.said


def test_results_are_no_part_of_a_corpus_that_holds_the_work_directory(auto):
    put(Path("exp/mono_mine/decode_test/hyp.txt"), "speaker-take1 ja\nspeaker-take2 ja\n")
    files = {f"{word}/take{i}.wav": 0.2 for word in ("ja", "nö") for i in (1, 2)}
    assert len(auto(files, root=".").all) == 4


def test_the_intervals_of_a_textgrid_are_utterances_of_its_tiers(auto):
    tiers = [Tier(who, [Interval(at, at + 0.5, "ja nö")]) for at, who in enumerate(("A", "B", "C"))]
    ROOT.mkdir()
    write_textgrid(ROOT / "talk.TextGrid", tiers, 3)
    corpus = auto({"talk.wav": 3.0, "talk.mp3": 3.0, "other.wav": 0.2})
    assert sorted((utt.speaker, utt.start, utt.end, utt.audio) for utt in corpus.all) == [
        (who, at, at + 0.5, str(ROOT / "talk.wav")) for at, who in enumerate("ABC")
    ]
    assert "Left out 1, no transcript: other.wav" in corpus.said


@pytest.mark.parametrize(
    ("columns", "times"),
    [
        ("start;end", [";1", "1,0;1.5", "0:01.5;"]),
        ("Onset (s);Offset (s)", ["0;1", "1;1.5", "00:00:01,500;-1"]),
        ("offset;duration", ["0;1", "1;.5", "1.5;0.5"]),
        ("start_ms;end_ms", ["0;1000", "1000;1500", "1500;2000"]),
    ],
)
def test_a_table_may_mark_stretches(auto, columns, times):
    table = f"audio;text;{columns}\n" + "".join(f"a.wav;ja;{pair}\n" for pair in times)
    corpus = auto({"a.wav": 2.0, "t.csv": table})
    assert sorted((utt.start, utt.end) for utt in corpus.all) == [(0, 1), (1, 1.5), (1.5, 2)]


def test_times_in_the_source_of_clips_are_not_applied_to_them(auto):
    table = "audio,text,start,end\n" + "".join(f"{i}.wav,ja,{i}0,{i}0.2\n" for i in range(4))
    corpus = auto({f"{i}.wav": 0.2 for i in range(4)} | {"t.csv": table})
    assert [utt.seconds for utt in corpus.all] == [0.2] * 4
    assert "Stretches: none, as 'start' and 'end'" in corpus.said


def test_what_is_decided_about_audio_and_speakers_is_said(auto, record):
    record(ROOT / "0.wav", channels=2)
    table = "audio,text,speaker\n0.wav,ja,a b\n1.wav,ja,a-b\n2.wav,ja,\n"
    said = auto({"1.wav": 0.2, "2.wav": 0.2, "t.csv": table}).said
    assert "Channels mixed, as the setting 'channel' picks none, in 1 recordings: a_b-0" in said
    assert "resampled to 8000 Hz: 1 at 16000 Hz" in said
    assert "taken for one, as their ids are alike: 'a b' and 'a-b'" in said
    assert "none is named for 1 " in said
    assert "mixed" not in auto({}, channel=0).said


def test_speakers_that_kaldi_could_not_sort_are_named(auto):
    speakers = {"1_2": "1", "13_1": "13"}
    lines = {"text": "{} ja", "wav.scp": "{} {name}.wav", "utt2spk": "{} {}"}
    files = {
        f"{name}/{file}": "\n".join(line.format(*pair, name=name) for pair in speakers.items())
        for name in SETS
        for file, line in lines.items()
    }
    assert "13_1 and 1_2 do not sort" in auto(files | {f"{name}.wav": 0.2 for name in SETS}).said


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"all.zip": "PK"}, "holds no recordings, but all.zip"),
        ({"ann/1.wav": 4.0, "bob/1.wav": 4.0}, r"no transcripts; write .* in .*ann/1\.txt"),
        ({"a/1.wav": 0.2, "b/2.wav": 0.2, "t.csv": "file,said\na/1.wav,ja"}, "columns file, said"),
        ({"a/1.wav": 0.2, "b/2.wav": 0.2, "t.xlsx": "PK"}, "save it as CSV"),
        ({"a/1.wav": 0.2, "b/2.wav": 0.2, "a/1.eaf": "<"}, r"cannot read .*1\.eaf"),
        ({"a/take1.wav": 0.2, "b/take2.wav": 0.2, "etc/said": "ja (take1)"}, "cannot read .*said"),
        ({"1.wav": 0.2, "1.txt": r"{\rtf1\ansi ja}"}, r"1\.txt is rich text"),
        ({"1.wav": 0.2, "metadata.csv": "1|ja nö|Ann"}, "line 1: cannot tell which cell"),
        ({"a/1.wav": 0.2, "b/1.wav": 0.2, "t.csv": "audio,text\n1.wav,ja"}, "may be .* or "),
        ({"a/1.wav": 0.2, "t.csv": "audio,text\na/1.wav,ja\nb/1.wav,ja"}, "line 3: there is no"),
        (
            {"1.wav": 0.2} | dict.fromkeys(("a.csv", "b.csv"), "file,text\n1.wav,ja"),
            "give one table",
        ),
        ({"1.wav": 0.2, "train.json": '{"audio_filepath": "1.wav", "text": "'}, "line 1: expected"),
        (
            {"1.wav": 2.0, "t.csv": "audio,text,start\n1.wav,ja,0\n1.wav,ja,x"},
            "line 3: start is 'x'",
        ),
    ],
)
def test_what_could_be_misread_is_refused(auto, files, message):
    with pytest.raises(InputError, match=message):
        auto(files)


@pytest.mark.parametrize(
    ("sizes", "by_speaker"),
    [([20] * 7, False), ([20] * 8, True), ([500] + [1] * 9, False), ([100] + [5] * 40, True)],
)
def test_about_a_tenth_is_held_out_twice_by_speaker_where_there_are_enough(sizes, by_speaker):
    def divided(utterances):
        corpus = Corpus(title="", root=Path())
        corpus.sets["train"] = utterances
        hold_out_test(corpus)
        return [{(utt.speaker, utt.id) for utt in corpus.sets[name]} for name in SETS]

    everything = [
        Utterance(f"{who}-{i}", str(who), ("a", chr(0x4E00 + who)), None)
        for who, size in enumerate(sizes)
        for i in range(size)
    ]
    train, dev, test = parts = divided(everything)
    assert len(train | dev | test) == sum(map(len, parts)) == len(everything)
    assert all(0.08 < len(part) / len(everything) < 0.13 for part in (dev, test))
    speakers = [{speaker for speaker, _ in part} for part in parts]
    assert (sum(map(len, speakers)) == len(sizes)) == by_speaker
    assert divided(everything[::-1]) == parts
