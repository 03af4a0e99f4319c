"""Every kind of audio file is read whole, or else named."""

import io
from fractions import Fraction
from functools import cache

import av
import numpy as np
import pytest
import soundfile

from as_saved import put
from nnhmm.errors import InputError
from nnhmm.io.audio import DamagedAudio, audio_info, is_audio, read_audio

RATE = 16000
COUNTED = ["WAV", "RIFX", "RF64", "W64", "AIFF", "AU", "CAF", "NIST"]  # in bytes, by the header
RECORDED = {  # container, codec, options
    "m4a": ("ipod", "aac", {}),
    "m4a-lossless": ("ipod", "alac", {}),
    "safari": ("mp4", "aac", {"movflags": "frag_keyframe+empty_moov"}),
    "aac": ("adts", "aac", {}),
    "webm": ("webm", "libopus", {}),
    "chrome": ("webm", "libopus", {"live": "1"}),
    "mp3-tagged": ("mp3", "libmp3lame", {}),
    "ogg-flac": ("ogg", "flac", {}),
    "video": ("mov", "aac", {}),
}
KINDS = [*COUNTED, "FLAC", "OGG", "MP3", *RECORDED]
every_kind = pytest.mark.parametrize("kind", KINDS)


@cache
def made(kind, hertz=440, rate=RATE, channels=1, start=0):
    """One second of a tone, in the last channel."""
    samples = np.zeros((rate, channels), np.float32)
    samples[:, -1] = 0.25 * np.sin(2 * np.pi * hertz * np.arange(rate) / rate)
    stream = io.BytesIO()
    if kind not in RECORDED:
        format, endian = ("WAV", "BIG") if kind == "RIFX" else (kind, None)
        soundfile.write(stream, samples, rate, format=format, endian=endian)
        return stream.getvalue()
    format, codec, options = RECORDED[kind]
    layout = ("mono", "stereo")[channels - 1]
    with av.open(stream, "w", format, options) as file:
        if kind == "video":  # whose picture comes first, and outlasts the sound
            picture = file.add_stream("mpeg4", 1, width=16, height=16)
        sound = file.add_stream(codec, rate, layout=layout)
        if kind == "video":
            for frame in [*(av.VideoFrame(16, 16, "yuv420p") for _ in range(3)), None]:
                file.mux(picture.encode(frame))
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "flt", layout)
        frame.rate, frame.pts, frame.time_base = rate, start * rate, Fraction(1, rate)
        file.mux([*sound.encode(frame), *sound.encode(None)])
    return stream.getvalue()


def pitch(samples):
    return np.abs(np.fft.rfft(samples, RATE)).argmax()


@every_kind
def test_a_recording_is_told_by_content_and_read_whole(tmp_path, kind):
    path = put(tmp_path / "x.txt", made(kind))
    samples = read_audio(path, rate=RATE).samples
    assert is_audio(path)
    assert RATE <= len(samples) < 1.1 * RATE
    assert audio_info(path).seconds == pytest.approx(len(samples) / RATE, abs=1e-4)
    assert pitch(samples) == 440
    assert np.std(samples[4000:12000]) == pytest.approx(8192 / np.sqrt(2), rel=0.1)


@every_kind
def test_joined_files_are_read_in_turn_whatever_their_rates(tmp_path, kind):
    path = put(tmp_path / "x", made(kind) + made(kind, 880, 8000) + made(kind))
    samples = read_audio(path, rate=RATE).samples
    assert 3 * RATE <= len(samples) < 3.5 * RATE
    assert audio_info(path).seconds == pytest.approx(len(samples) / RATE, abs=1e-3)
    assert [pitch(third) for third in np.array_split(samples, 3)] == [440, 880, 440]


@every_kind
@pytest.mark.parametrize("share", [0.01, 0.5, 0.72])
def test_a_file_that_is_cut_off_is_named(tmp_path, kind, share):
    whole = made(kind)
    with pytest.raises(DamagedAudio, match="part: "):
        read_audio(put(tmp_path / "part", whole[: int(share * len(whole))]))


@pytest.mark.parametrize("kind", COUNTED)
def test_a_header_may_count_a_few_samples_too_many(tmp_path, kind):
    whole = read_audio(put(tmp_path / "x", made(kind))).samples
    short = read_audio(put(tmp_path / "y", made(kind)[:-16])).samples
    np.testing.assert_array_equal(short, whole[:-8])


@pytest.mark.parametrize("kind", COUNTED[:-1])
def test_samples_that_the_header_does_not_count_are_read_but_tags_are_not(tmp_path, kind):
    whole = made(kind)
    assert len(read_audio(put(tmp_path / "x", whole + whole[-8000:])).samples) == RATE + 4000
    for tail in (b"ID3\3\0\0\0\0\4\0" + b"x" * 512, bytes(1000), b"\r\n"):
        assert len(read_audio(put(tmp_path / "y", whole + tail)).samples) == RATE


@pytest.mark.parametrize("kind", ["FLAC", "OGG", "MP3", "mp3-tagged", "m4a"])
def test_another_format_after_a_wav_file_is_not_taken_for_its_samples(tmp_path, kind):
    with pytest.raises(DamagedAudio, match="different formats"):
        read_audio(put(tmp_path / "x", made("WAV") + made(kind)))


@pytest.mark.parametrize("kind", ["m4a-lossless", "MP3"])
def test_ffmpegs_channels_are_mixed_unless_one_is_picked(tmp_path, kind):
    path = put(tmp_path / "x", made(kind, channels=2))
    left, right, both = (np.std(read_audio(path, channel=c).samples) for c in (0, 1, None))
    assert audio_info(path).channels == 2
    assert left < 0.02 * right
    assert both == pytest.approx(right / 2, rel=0.02)


def test_a_films_sound_keeps_to_the_time_of_its_picture(tmp_path):
    path = put(tmp_path / "x", made("video", start=1))
    samples = read_audio(path).samples
    assert np.argmax(abs(samples) > 4000) == pytest.approx(RATE, abs=RATE / 50)
    assert audio_info(path).seconds == pytest.approx(len(samples) / RATE)


def test_padding_may_follow_an_mp3s_tag(tmp_path):
    padded = made("mp3-tagged").replace(b"\xff", bytes(500) + b"\xff", 1)
    samples = read_audio(put(tmp_path / "x", padded)).samples
    assert RATE <= len(samples) < 1.1 * RATE
    assert pitch(samples) == 440


def test_a_photograph_is_no_recording(tmp_path):
    assert not is_audio(put(tmp_path / "x", b"\0\0\0\x18ftypheic" + bytes(100)))


def test_any_stage_of_a_pipeline_may_fail_but_not_for_want_of_a_reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(tmp_path / "x", made("WAV"))
    with pytest.raises(InputError, match="status 3"):
        read_audio("(head -c 8000 x; exit 3) | cat |")
    assert len(read_audio("cat x /dev/zero | head -c 8044 |").samples) == 4000
