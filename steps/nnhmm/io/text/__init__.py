"""The one reader of text files: a file as people save it reads like a clean one."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path

from nnhmm.errors import InputError

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_INVISIBLE = "\ufeff\u200b\x1a"  # marks of joined files, zero-width spaces, DOS's end of file
_COMPRESSIONS = {  # how the data starts, and its module, which a Python may have been built without
    "gzip": (rb"\x1f\x8b", "gzip"),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "bz2"),
    "xz": (rb"\xfd7zXZ\0|\]\0\0(?s:..)\xff{8}", "lzma"),
}
_CONTAINERS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": (
        "a spreadsheet or a zip file; save it as CSV or plain text, or unpack it"
    ),
    rb"\{\\rtf": "rich text; save it as plain text",
    rb"\(\xb5/\xfd": "compressed with zstd; unpack it with unzstd",
    rb"\x1f\x9d": "compressed with compress; unpack it with gunzip",
    rb"7z\xbc\xaf'\x1c|Rar!\x1a\x07|(?s:.{257})ustar(\0|  \0)": "an archive of files; unpack it",
    rb"version https://git-lfs": "only a pointer of Git LFS; fetch the file with git lfs pull",
}
# Soft hyphens, marks of direction, fillers and selectors of glyphs. The joiners U+200C and U+200D
# are part of the spelling in Arabic and Indian scripts.
_FORMATTING = re.compile(
    "[\xad\u034f\u061c\u0640\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f\ufeff"
    "\U000e0000-\U000e01ef]|(?<![\u0600-\u0dff])[\u200c\u200d]"
)


def read_lines(
    path: Path, *, encoding: str | None = None, compose: bool = True
) -> Iterator[tuple[int, str]]:
    """The number, from 1, and the stripped text of each line that is not blank."""
    text = read_text(path, encoding=encoding, compose=compose)
    for number, line in enumerate(text.split("\n"), 1):
        if line := line.strip():
            yield number, line


def read_text(path: Path, *, encoding: str | None = None, compose: bool = True) -> str:
    """A whole file, compressed or not, with "\\n" between its lines.

    `encoding` is the code page of files that are not Unicode. `compose` joins accents to their
    letters (NFC); turn it off for file names, which must keep their spelling on disk.
    """
    text = decode(read_bytes(path), path, encoding)
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as plain text in UTF-8")
    text = io.IncrementalNewlineDecoder(None, translate=True).decode(visible(text), final=True)
    return composed(text) if compose else text


def visible(text: str) -> str:
    """The text without the characters that editors hide."""
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return text


def composed(text: str) -> str:
    """The text with its accents joined to their letters."""
    return unicodedata.normalize("NFC", text)


def unformatted(text: str) -> str:
    """Words without the marks that only guide their display."""
    return text if text.isascii() else composed(_FORMATTING.sub("", text))


def on_disk(path: Path) -> Path:
    """The spelling under which a file exists: a name from macOS has its accents apart."""
    if str(path).isascii() or path.exists() or path == path.parent:
        return path
    folder = on_disk(path.parent)
    spellings = (folder / unicodedata.normalize(form, path.name) for form in ("NFC", "NFD"))
    return next((spelling for spelling in spellings if spelling.exists()), folder / path.name)


def some(names: Sequence[str], shown: int = 5) -> str:
    """The first few of many names, for a message."""
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def read_bytes(path: Path) -> bytes:
    """The content of a file, which gzip, bzip2 or xz may have compressed."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    for name, (magic, module) in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                data = import_module(module).decompress(data)
            except ImportError:
                raise InputError(f"{path}: this Python cannot read {name}; unpack it") from None
            except MemoryError:
                raise
            except Exception:  # each module has errors of its own
                raise InputError(
                    f"{path}: the {name} data is cut off or damaged; copy it again"
                ) from None
    for magic, advice in _CONTAINERS.items():
        if re.match(magic, data):
            raise InputError(f"{path} is {advice}")
    return data


def decode(data: bytes, path: Path, code_page: str | None) -> str:
    """The text of a file's content. An error names the line at which it is neither encoding."""
    # Text in a code page is almost never valid UTF-8, so one corpus may hold files of both kinds.
    marked = marked_encoding(data)
    for encoding in [marked] if marked else ["utf-8", code_page or "utf-8"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        except LookupError:
            raise InputError(f"{path}: unknown encoding '{encoding}'; try latin-1 or gbk") from None
    if b"\0" in data and not marked:
        raise InputError(f"{path} is not a text file; save it as plain text in UTF-8")
    raise InputError(
        f"{path}, line {line}: the text is not {encoding.upper()}; save the file as UTF-8, or name "
        "its code page in the corpus setting 'encoding', such as latin-1, cp1252, gbk or big5"
    )


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > 10 * min(even, odd) + max(min(len(data), 4096) // 40, len(data) > 2):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
