import io
import shlex
import struct

import numpy as np
import pytest
import soundfile

from as_saved import put
from nnhmm.errors import InputError
from nnhmm.io.audio import AudioInfo, DamagedAudio, audio_info, is_audio, read_audio
from nnhmm.io.audio.phondat import parse_header

RATE = 16000


def tone(rate, count):
    return 8000 * np.sin(2 * np.pi * 440 * np.arange(count) / rate)


SAMPLES = (tone(RATE, 10240) + np.random.default_rng(0).normal(0, 50, 10240)).astype("<i2")


def encoded(format, subtype=None, samples=SAMPLES, rate=RATE):
    stream = io.BytesIO()
    soundfile.write(stream, samples / 32768, rate, subtype, format=format)
    return stream.getvalue()


def sphere(body, coding="pcm", order="01", width=2, count=None):
    header = (
        f"NIST_1A\n   1024\nchannel_count -i 1\nsample_rate -i {RATE}\n"
        f"sample_count -i {count or len(SAMPLES)}\nsample_n_bytes -i {width}\n"
        f"sample_byte_format -s{len(order)} {order}\nsample_coding -s{len(coding)} {coding}\n"
    )
    return f"{header}end_head\n".ljust(1024).encode() + body


def shorten(values, sample_type):
    """A shorten stream (Robinson, 1994) of first differences, in blocks of 256."""

    def rice(value, bits):
        return "0" * (value >> bits) + "1" + format(value % (1 << bits), f"0{bits}b")

    code = [rice(9, 2) + rice(field, 9) for field in (sample_type, 1, 256, 0, 0, 0)]
    for block in np.diff(values.astype(int), prepend=0).reshape(-1, 256).tolist():
        code += [rice(1, 2), rice(9, 3), *(rice(2 * d if d >= 0 else ~(2 * d), 10) for d in block)]
    bits = "".join(code) + rice(4, 2)
    return b"ajkg\2" + np.packbits(np.frombuffer(bits.encode(), np.uint8) - ord("0")).tobytes()


def phondat(version, header_blocks, texts=b""):
    """A signal file, field by field from BAS's description."""
    head = bytearray(512)
    head[20:24] = (40).to_bytes(4, "little")
    head[24:28] = header_blocks.to_bytes(4, "little")
    head[48:50] = b"AN"
    head[244:248] = b"\x80\x3e\x00\x00"  # 16000
    head[248:252] = b"\x00\x83\xff\xff"  # -32000
    head[252:256] = b"\x95\x7d\x00\x00"  # 32149
    head[256:264] = b"anfn2150"
    head[293] = version
    return bytes(head) + texts.ljust(512 * (header_blocks - 1), b"\0") + SAMPLES.tobytes()


WAV = encoded("WAV", "PCM_16")
TAGS = b"LIST\4\0\0\0INFO"
LOSSLESS = {
    "wav": WAV,
    "wav-tagged": WAV + TAGS,
    "wav-24": encoded("WAVEX", "PCM_24"),
    "wav-float": encoded("WAV", "FLOAT"),
    "flac": encoded("FLAC"),
    "sphere": sphere(SAMPLES.tobytes()),
    "sphere-padded": sphere(SAMPLES.tobytes() + bytes(100)),
    "sphere-big-endian": sphere(SAMPLES.byteswap().tobytes(), order="10"),
    "shorten": sphere(shorten(SAMPLES, 5), "pcm,embedded-shorten-v2.00"),
    "phondat-1": phondat(1, 1),
    "phondat-1-no-count": phondat(1, 0),
    "phondat-2": phondat(2, 2, b"ort\0Sch\xf6n\0oend::\0kan\0S'2:n\0kend::\0"),
    "phondat-2-says-1": phondat(1, 3),
}
LOSSY = {"ogg": encoded("OGG"), "mp3": encoded("MP3"), "mu-law": encoded("NIST", "ULAW")}


def piped(path):
    return f"cat {shlex.quote(str(path))} |"


@pytest.mark.parametrize("name", LOSSLESS)
def test_lossless_formats_give_the_same_samples_under_any_name(tmp_path, name):
    path = put(tmp_path / 'it\'s $HOME "ü".raw', LOSSLESS[name])
    assert is_audio(path)
    assert audio_info(path) == AudioInfo(RATE, 1, 0.64)
    for source in (path, str(path)):
        audio = read_audio(source)
        assert (audio.rate, audio.samples.dtype) == (RATE, np.float32)
        np.testing.assert_array_equal(audio.samples, SAMPLES)


@pytest.mark.parametrize("name", LOSSY)
def test_lossy_formats_come_close(tmp_path, name):
    path = put(tmp_path / "x.wav", LOSSY[name])
    assert is_audio(path)
    assert np.std(read_audio(path).samples - SAMPLES) < 0.05 * np.std(SAMPLES)


def test_shortened_mu_law_equals_plain_mu_law(tmp_path):
    codes = np.frombuffer(LOSSY["mu-law"][1024:], np.uint8).astype(int)
    ranks = np.where(codes >= 128, 255 - codes, codes - 128)
    packed = sphere(shorten(ranks, 8), "ulaw,embedded-shorten-v2.00", "1", 1)
    np.testing.assert_array_equal(
        read_audio(put(tmp_path / "a", packed)).samples,
        read_audio(put(tmp_path / "b", LOSSY["mu-law"])).samples,
    )


def test_phondat_texts_and_its_uncounted_block(tmp_path):
    header = parse_header(LOSSLESS["phondat-2"])
    assert (header.speaker, header.orthography, header.canonical) == ("AN", "Schön", "S'2:n")
    old = LOSSLESS["phondat-1"][:512] + bytes(512) + SAMPLES.tobytes()
    np.testing.assert_array_equal(read_audio(put(tmp_path / "x", old)).samples[256:], SAMPLES)


@pytest.mark.parametrize("claim", [0, 100, 10**6, 0x7FFFF000, 0xFFFFFFFF])
def test_a_pipe_may_claim_a_false_length(tmp_path, claim):
    size = struct.pack("<I", claim)
    path = put(tmp_path / "x", WAV[:4] + size + WAV[8:40] + size + WAV[44:])
    np.testing.assert_array_equal(read_audio(piped(path)).samples, SAMPLES)
    if claim not in (100, 10**6):  # a stream that was saved to a file
        np.testing.assert_array_equal(read_audio(path).samples, SAMPLES)


def test_other_pipes_and_an_entry_of_an_archive(tmp_path):
    flac = LOSSLESS["flac"]
    for content in (
        WAV + TAGS,
        flac[:22] + bytes(4) + flac[26:],
        sphere(SAMPLES.tobytes(), count=9),
    ):
        source = piped(put(tmp_path / "x", content))
        np.testing.assert_array_equal(read_audio(source).samples, SAMPLES)
        assert audio_info(source).seconds == 0.64
    archive = put(tmp_path / "wav.ark", b"a " + WAV + b"b " + WAV)
    np.testing.assert_array_equal(read_audio(f"{archive}:2").samples, SAMPLES)


def test_channels_are_mixed_unless_one_is_picked(tmp_path):
    stereo = np.column_stack([SAMPLES, np.zeros_like(SAMPLES)])
    path = put(tmp_path / "x", encoded("WAV", "PCM_16", stereo))
    np.testing.assert_array_equal(read_audio(path).samples, SAMPLES / 2)
    np.testing.assert_array_equal(read_audio(path, channel=0).samples, SAMPLES)
    assert not read_audio(path, channel=1).samples.any()
    with pytest.raises(InputError, match="no channel 2"):
        read_audio(path, channel=2)


@pytest.mark.parametrize("rate", [8000, 44100])
def test_resampling_keeps_a_tone(tmp_path, rate):
    audio = read_audio(
        put(tmp_path / "x", encoded("WAV", "FLOAT", tone(rate, rate), rate)), rate=RATE
    )
    assert audio.rate == len(audio.samples) == RATE
    np.testing.assert_allclose(audio.samples[300:-300], tone(RATE, RATE)[300:-300], atol=2)


@pytest.mark.parametrize("name", LOSSLESS | LOSSY)
def test_truncated_audio_is_named(tmp_path, name):
    whole = (LOSSLESS | LOSSY)[name]
    with pytest.raises(DamagedAudio, match=r"half: .*cut off"):
        read_audio(put(tmp_path / "half", whole[: len(whole) * 3 // 4]))


@pytest.mark.parametrize(
    "content", [b"", WAV[:30], LOSSY["mp3"][:400], encoded("WAV", "PCM_16", SAMPLES[:0])]
)
def test_empty_audio_is_named(tmp_path, content):
    with pytest.raises(DamagedAudio, match="void: "):
        read_audio(put(tmp_path / "void", content))


@pytest.mark.parametrize(
    "content, message",
    [
        (b"<html>not found</html>", "not audio"),
        ("text".encode("utf-16"), "not audio"),
        (encoded("WAV", "FLOAT", np.array([0, np.nan])), "NaN"),
        (encoded("WAV", rate=1), "sample rate of 1 Hz"),
        (sphere(SAMPLES.tobytes(), order="shortpack-v0"), "cannot decode"),
        (None, "check the path"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_audio_is_not_mere_damage(tmp_path, content, message):
    path = put(tmp_path / "x.wav", content) if content else tmp_path / "x.wav"
    with pytest.raises(InputError, match=rf"x\.wav.*{message}") as caught:
        read_audio(path)
    assert not isinstance(caught.value, DamagedAudio)
    assert is_audio(path) == (message not in ("not audio", "check the path"))


def test_a_failing_command_is_named_with_its_status():
    with pytest.raises(InputError, match=r"exit 3.*status 3") as caught:
        read_audio("exit 3 |")
    assert not isinstance(caught.value, DamagedAudio)


def test_a_tag_in_another_encoding_is_no_fault(tmp_path):
    title = b"ID3\4\0\0\0\0\0\x0fTIT2\0\0\0\5\0\0\3\xff\xfeab"
    (tmp_path / "song.mp3").write_bytes(title + encoded("MP3", samples=tone(8000, 8000), rate=8000))
    assert len(read_audio(tmp_path / "song.mp3").samples) == 8000


@pytest.mark.parametrize("tag", [b"", b"ID3\3\0\0\0\0\x40\0" + bytes(8192)], ids=["bare", "tagged"])
@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (16000, 2), (44100, 1), (48000, 2)])
def test_an_mp3_of_varying_bit_rate_is_read_to_its_end_without_a_xing_frame(
    tmp_path, tag, rate, channels
):
    """Its first frames are its largest, so a length guessed from them is too short."""
    noise = np.random.default_rng(0).normal(0, 5000, rate // 2)
    samples = np.tile(np.concatenate([noise, tone(rate, 2 * rate)])[:, None], channels)
    whole = encoded("MP3", samples=samples, rate=rate)
    path = tmp_path / "stream.mp3"
    path.write_bytes(tag + whole[whole.index(whole[:2], 4) :])
    heard = len(read_audio(path).samples)
    assert len(samples) <= heard <= len(samples) + 3 * 1152  # the encoder's delay and padding
    assert audio_info(path).seconds == heard / rate
