"""What an audio file's bytes show before it is decoded: its kind, its joins and its true length.

Decoders believe a header or clamp it in silence, and stop where a second file was appended.
"""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from nnhmm.errors import DamagedAudio, InputError
from nnhmm.io.audio import phondat

# How each kind starts. Those that FFmpeg may read have its name for them.
_STARTS = {
    kind: re.compile(start, re.DOTALL)
    for kind, start in {
        "wav": rb"(RIFF|RIFX|RF64)....WAVE",
        "w64": rb"riff\.",
        "aiff": rb"FORM....AIF",
        "au": rb"\.snd",
        "caf": rb"caff",
        "flac": rb"fLaC",
        "sphere": rb"NIST_1A",
        "ogg": rb"OggS",
        "mp3": rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]",
        "aac": rb"\xff[\xf0\xf1\xf8\xf9]",
        "mp4": rb"\0\0\0.ftyp(?!hei|mif1|avif|crx )|\0\0\0\x08wide",  # but no photograph
        "webm": rb"\x1aE\xdf\xa3",
        "amr": rb"#!AMR",
        "asf": rb"0&\xb2u\x8ef\xcf\x11",
        "avi": rb"RIFF....AVI ",
    }.items()
}
# The same, but too long to occur among samples by chance. A literal comes first, for speed.
_JOINS = {
    kind: re.compile(start, re.DOTALL)
    for kind, start in {
        "wav": rb"R(?:IFF|IFX|F64)....WAVE",
        "w64": rb"riff\.\x91\xcf\x11",
        "aiff": rb"FORM....AIF[FC][A-Z ]{4}",
        "au": rb"\.snd\0\0......\0\0\0",
        "caf": rb"caff\0\x01\0\0desc",
        "flac": rb"fLaC[\0\x80]\0\0\x22",
        "sphere": rb"NIST_1A\n",
        "ogg": rb"OggS\0\x02\0{8}",
        "mp3": rb"ID3[\2-\4]\0[\0\x40\x80]\0[\0-\x7f]{3}|\xff[\xe2-\xfb]..\0{9,32}(Xing|Info)",
        "mp4": rb"ftyp(?<=\0\0\0.ftyp)[\w ]{4}",
        "webm": rb"\x1aE\xdf\xa3.{1,8}B\x86\x81",
        "amr": rb"#!AMR(?:-WB)?\n",
    }.items()
}
_BARE_HEADER = 64  # bytes; a start that comes sooner is a second header of the same samples
_OGG_FIRST_PAGES = 1024  # bytes; each stream of a video has a first page, and those are no joins
_UNKNOWN = 0x7F000000  # from here up, a length is a writer's way to say "to the end"
_TAG = re.compile(rb"\0?(ID3[\2-\4]|TAG|APETAGEX)")
_PADDING = re.compile(rb"\0++(?=\xff)")  # up to the first frame
_LITTER = 256  # bytes after the samples that are not taken for more of them


def kind_of(data: bytes) -> str | None:
    """The kind of audio that starts with these bytes, if any."""
    if phondat.is_phondat(data):
        return "phondat"
    start = _tag_size(data)
    kinds = (kind for kind, pattern in _STARTS.items() if pattern.match(data, start))
    return next(kinds, "mp3" if start else None)


def split_joined(data: bytes) -> Iterator[bytes]:
    """The files that were joined end to end, as by `cat`."""
    kind, start = kind_of(data), 0
    if kind in _JOINS:
        gap = _OGG_FIRST_PAGES if kind == "ogg" else _BARE_HEADER
        while found := _JOINS[kind].search(data, start + _tag_size(data, start) + gap):
            end = found.start() - 4 * (kind == "mp4")
            if kind == "mp3" and end + _tag_size(data, end) + _LITTER > len(data):
                break  # a tag at the end
            yield data[start:end]
            start = end
    yield data[start:]


def _tag_size(data: bytes, start: int = 0) -> int:
    """Of the ID3 tags at `start`, whose headers give it in seven bits a byte.

    Some editors leave padding that they do not count.
    """
    end = start
    while re.match(rb"ID3[\2-\4]", head := data[end : end + 10]):
        end += 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1]))
        end = padding.end() if (padding := _PADDING.match(data, end)) else end
    return end - start


def stated_frames(mp3: bytes) -> int:
    """The count in an MP3 file's optional first frame, or 0."""
    start = _tag_size(mp3)
    found = re.search(rb"(?s)(?:Xing|Info)\0\0\0(.)(....)", mp3[start : start + 52])
    return int.from_bytes(found[2], "big") if found and found[1][0] & 1 else 0


def cut_off() -> DamagedAudio:
    return DamagedAudio("the audio is cut off or damaged; copy it again")


def mend(data: bytes, kind: str, piped: bool) -> tuple[bytes, float]:
    """The file with a true length in its header, and how much is missing for each byte present.

    A program that writes to a pipe can only guess the length, so there nothing counts as missing.
    """
    if kind != "mp3":
        data = data[_tag_size(data) :]
    if kind == "sphere":
        data, missing = _mend_sphere(data, piped)
    elif kind in ("wav", "w64", "aiff", "au", "caf"):
        data, missing = _mend_length(data, piped)
    elif kind in _ENDS_EARLY and _ENDS_EARLY[kind](data):
        raise cut_off()
    else:
        missing = 0.0
    return data, 0.0 if piped else missing


class _Length(NamedTuple):
    """The field of a header that counts the bytes of the samples."""

    place: int
    form: str  # for `struct`
    start: int  # of what it counts


def _find_length(data: bytes) -> _Length:
    if data.startswith(b".snd") and len(data) >= 24:
        return _Length(8, ">I", int.from_bytes(data[4:8], "big"))
    # Where the chunks start, the size of their names, the form of their lengths, their alignment.
    place, named, form, step = {
        b"RIFX": (12, 4, ">I", 2),
        b"FORM": (12, 4, ">I", 2),
        b"caff": (8, 4, ">Q", 1),
        b"riff": (40, 16, "<Q", 8),
    }.get(data[:4], (12, 4, "<I", 2))
    while (body := place + named + struct.calcsize(form)) <= len(data):
        start = place if data.startswith(b"riff") else body
        if data.startswith((b"data", b"SSND"), place):
            long = data.startswith(b"RF64") and data.startswith(b"ds64", 12) and body > 36
            return _Length(28, "<Q", start) if long else _Length(place + named, form, start)
        size = struct.unpack_from(form, data, place + named)[0]
        place = max(body, start + size + -size % step)
    raise cut_off()


def _mend_length(data: bytes, piped: bool) -> tuple[bytes, float]:
    place, form, start = _find_length(data)
    stated, present = struct.unpack_from(form, data, place)[0], len(data) - start
    if present <= 0:
        raise cut_off() if 0 < stated < _UNKNOWN else DamagedAudio("the audio is empty")
    if stated < present and _starts_file(data, start + stated):
        raise DamagedAudio("files of different formats are joined; convert them to one first")
    if stated <= present and _is_tail(data, start + stated, 0 if piped or not stated else _LITTER):
        # libsndfile reads a W64 file to its end.
        return data[: start + stated] if data.startswith(b"riff") else data, 0.0
    size = struct.calcsize(form)
    field = struct.pack(form, min(present, 256**size - 1))
    # Some recorders count the header among the samples.
    missing = max(stated - len(data), 0) / present if stated < _UNKNOWN else 0.0
    return b"".join((data[:place], field, data[place + size :])), missing


def _starts_file(data: bytes, start: int) -> bool:
    tag = _tag_size(data, start)
    head = data[start + tag : start + tag + _BARE_HEADER]
    sure = tag or any(pattern.search(head) for pattern in _JOINS.values())
    return bool(sure and kind_of(head))


def _is_tail(data: bytes, start: int, litter: int) -> bool:
    """Whether no samples follow those that the header counts, but tags, padding or nothing."""
    for place in (start, start + 1):  # writers disagree on the byte that makes a length even
        name, size = data[place : place + 4], data[place + 4 : place + 8]
        fits = min(int.from_bytes(size, "little"), int.from_bytes(size, "big")) <= len(data) - place
        if fits and re.fullmatch(rb"[\w ]{4}", name):
            return True
    short = len(data) - start <= litter
    return short or bool(_TAG.match(data, start)) or (litter > 0 and not data[start:].strip(b"\0"))


def is_shorten(data: bytes) -> bool:
    return data.startswith(b"NIST_1A") and b"embedded-shorten" in _sphere_header(data)


def _sphere_header(data: bytes) -> bytes:
    return data[: max(data.find(b"end_head"), 0)]


def sphere_field(data: bytes, name: str) -> int:
    """A whole number from a SPHERE header, or 0."""
    found = re.search(rb"\n%b +-\w+ +(\d+)" % name.encode(), _sphere_header(data))
    return int(found[1]) if found else 0


def _mend_sphere(data: bytes, piped: bool) -> tuple[bytes, float]:
    """What libsndfile reads rightly: it knows no shorten, and ignores the count of samples."""
    if not _sphere_header(data):
        raise cut_off()
    if is_shorten(data):
        import desphere  # few corpora need it

        try:
            return desphere.transcode_bytes(data), 0.0
        except (desphere.UnsupportedCoding, desphere.UnsupportedFormat) as error:
            raise InputError(f"{error}; convert the file with sph2pipe") from None
        except desphere.DesphereError:
            raise cut_off() from None
    count, channels, width = (
        sphere_field(data, name) for name in ("sample_count", "channel_count", "sample_n_bytes")
    )
    start = re.match(rb"NIST_1A\s+(\d+)", data)
    if piped or not start or not count * channels * width:
        return data, 0.0
    end = int(start[1]) + count * channels * width
    return data[:end], max(end - len(data), 0) / max(len(data) - int(start[1]), 1)


def _ogg_ends_early(data: bytes) -> bool:
    """Whether the last page of an Ogg file holds fewer bytes than its table of segments lists."""
    table = data.rfind(b"OggS\0") + 27
    if table > len(data):
        return True
    body = table + data[table - 1]
    return body + sum(data[table:body]) > len(data)


def _webm_ends_early(data: bytes) -> bool:
    """Whether an element of a WebM file reaches past its end.

    A browser states no duration and leaves the outer elements open: then their contents decide.
    """
    place = 0
    while True:
        for _ in ("name", "size"):  # the first bit that is set tells how long each is
            if place >= len(data) or not data[place]:
                return False
            width = 9 - data[place].bit_length()
            unknown = (1 << 7 * width) - 1
            size = int.from_bytes(data[place : place + width], "big") & unknown
            place += width
        if size != unknown and (place := place + size) > len(data):
            return True


def _aac_ends_early(data: bytes) -> bool:
    """Whether the last frame is shorter than its header says, in 13 bits."""
    place = 0
    while _STARTS["aac"].match(data, place):
        place += max(int.from_bytes(data[place + 3 : place + 6], "big") >> 5 & 0x1FFF, 7)
    return place > len(data)


_ENDS_EARLY = {"ogg": _ogg_ends_early, "webm": _webm_ends_early, "aac": _aac_ends_early}
