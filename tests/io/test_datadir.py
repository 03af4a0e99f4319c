from dataclasses import replace

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from as_saved import every_way, put
from nnhmm.errors import InputError
from nnhmm.io.kaldi.datadir import Mark, Utterance, read_data_dir, write_data_dir
from nnhmm.runtime.jobs import job_share

FILES = {
    "text": "b-1 ja\na-1 sehr\tschön\n",
    "wav.scp": "b-1 cat b.wav |\na-1\tmy  a.wav\n",
    "utt2spk": "b-1 b\na-1 a\n",
}
A = Utterance("a-1", "a", ("sehr", "schön"), "my  a.wav")
B = Utterance("b-1", "b", ("ja",), "cat b.wav |")


def read(folder, changes, **options):
    for name, content in (FILES | changes).items():
        if content is not None:
            put(folder / name, content)
    return read_data_dir(folder, **options)


def assert_kaldis_rules(folder):
    """The rules of Kaldi's validate_data_dir.sh that concern order and agreement."""
    files = {p.name: [x.split() for x in p.read_bytes().splitlines()] for p in folder.iterdir()}
    keys = {name: [line[0] for line in lines] for name, lines in files.items()}
    for name in keys.keys() - {"phones.ctm"}:
        assert keys[name] == sorted(set(keys[name]))
    assert files["utt2spk"] == [[utt, line[0]] for line in files["spk2utt"] for utt in line[1:]]
    for name in keys.keys() & {"text", "segments", "feats.scp", "utt2dur"}:
        assert keys[name] == keys["utt2spk"]
    segments = files.get("segments", [])
    assert keys["wav.scp"] == (sorted({line[1] for line in segments}) or keys["utt2spk"])
    assert all(float(end) > float(start) for _, _, start, end in segments)
    assert all(float(seconds) > 0 for _, seconds in files.get("utt2dur", []))


@every_way
def test_an_unsorted_directory_saved_in_any_way(tmp_path, save):
    assert read(tmp_path, {name: save(text) for name, text in FILES.items()}) == [A, B]


def test_speakers_come_from_spk2utt_or_are_the_utterances(tmp_path):
    assert [u.speaker for u in read(tmp_path, {"utt2spk": None})] == ["a-1", "b-1"]
    assert read(tmp_path, {"utt2spk": None, "spk2utt": "b b-1\na a-1\n"}) == [A, B]


def test_ids_without_audio_or_transcript_are_named(tmp_path, caplog):
    utts = read(tmp_path, {"text": "a-1 sehr schön\nc-1 nein\n"})
    assert utts == [A, Utterance("c-1", "c-1", ("nein",), None)]
    assert "no audio for 1 of its ids: c-1" in caplog.text
    assert "left out 1 with no transcript: b-1" in caplog.text


def test_text_is_optional_only_on_request(tmp_path):
    with pytest.raises(InputError, match="no file 'text'"):
        read(tmp_path, {"text": None})
    assert read_data_dir(tmp_path, need_text=False) == [replace(u, words=()) for u in (A, B)]


def test_a_path_keeps_its_spelling_on_disk(tmp_path):
    assert read(tmp_path, {"wav.scp": "a-1 e\u0301.wav\n"})[0].audio == "e\u0301.wav"


def test_segments_and_channels(tmp_path):
    changes = {
        "wav.scp": "r r.wav\n",
        "segments": "a-1 r 0.5 -1\nb-1 r 0 1.25 0\n",
        "reco2file_and_channel": "r file B\n",
    }
    assert read(tmp_path, changes) == [
        replace(A, audio="r.wav", recording="r", start=0.5, channel=1),
        replace(B, audio="r.wav", recording="r", end=1.25, channel=0),
    ]


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("text", "a-1 x\nb-1 y\na-1 z", "text, line 3: the id 'a-1' is on line 1 too"),
        ("text", "sehr schön", "none of the ids"),
        ("text", "a-1 #0", "line 1: '#0' is reserved"),
        ("wav.scp", "a-1", "line 1: nothing follows"),
        ("wav.scp", None, "needs a wav.scp"),
        ("utt2spk", "a-1 anna b", "utt2spk, line 1: found 'a-1 anna b'"),
        ("segments", "a-1 r 0 1", "the recording 'r' is not in wav.scp"),
        ("segments", "a-1 a-1 2 1", "before its start"),
        ("segments", "a-1 a-1 0,5 1", "found '0,5', expected a time"),
        ("phones.ctm", "a-1 1 0.5 x", "phones.ctm, line 1"),
    ],
)
def test_a_broken_file_is_named(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, {name: content})


def test_we_write_kaldis_own_directory_byte_for_byte(shared, tmp_path):
    kaldi = shared / "kaldi/data/test"
    write_data_dir(tmp_path, reversed(read_data_dir(kaldi)))
    written, expected = ({p.name: p.read_bytes() for p in d.iterdir()} for d in (tmp_path, kaldi))
    assert written == expected


def test_every_field_survives_and_stale_files_go(tmp_path):
    marks = (Mark("z", 0.0, 0.1000625), Mark("e:", 0.1000625, 0.3))
    utts = [
        Utterance("a-1", "a", ("ja",), "r.wav", "r", 0.5, 1.0, 1, 0.5, "f.ark:4", marks, "aa"),
        Utterance("b-1", "b", (), "r.wav", "r", 1.0, 3.0, None, 2.0),
    ]
    write_data_dir(tmp_path, utts)
    assert_kaldis_rules(tmp_path)
    assert read_data_dir(tmp_path) == utts
    write_data_dir(tmp_path, [A, B])
    assert read_data_dir(tmp_path) == [A, B]


def test_an_open_end_is_written_as_a_time(tmp_path):
    soundfile.write(tmp_path / "r.wav", np.zeros(12000), 8000)
    whole = replace(A, audio=str(tmp_path / "r.wav"), recording="r", start=0.5)
    write_data_dir(tmp_path / "d", [whole, replace(B, audio=None)])
    assert_kaldis_rules(tmp_path / "d")
    assert read_data_dir(tmp_path / "d")[0] == replace(whole, end=1.5)


NAMES = st.text("aB1-_ü中", min_size=1, max_size=3)


@given(st.dictionaries(NAMES, NAMES, min_size=1))
def test_any_ids_and_speakers_give_a_valid_directory(tmp_path_factory, speakers):
    folder = tmp_path_factory.mktemp("data")
    utts = [Utterance(utt, speakers[utt], ("x",), "x.wav") for utt in sorted(speakers)]
    write_data_dir(folder, utts)
    assert_kaldis_rules(folder)
    assert read_data_dir(folder) == utts


@pytest.mark.parametrize("other", [A, replace(B, id="b 1"), replace(B, audio="b\n.wav")])
def test_what_kaldis_files_cannot_hold_is_refused_before_writing(tmp_path, other):
    with pytest.raises(InputError, match="rename"):
        write_data_dir(tmp_path, [A, other])
    assert not list(tmp_path.iterdir())


def test_job_shares_are_contiguous_and_even():
    assert [job_share("abcde", job, 3) for job in (1, 2, 3)] == ["a", "bc", "de"]
    with pytest.raises(InputError, match="no job 0 of 3"):
        job_share("abcde", 0, 3)
