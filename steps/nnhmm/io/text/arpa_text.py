"""The bytes of an ARPA file: telling it from other language models, and its words as text."""

import codecs
import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.fst.layout import MAGIC
from nnhmm.io.text import composed, decode, marked_encoding, read_bytes, some, visible

log = logging.getLogger(__name__)

_OTHER_FORMATS = {  # by how a file starts: what it is, and how to get ARPA
    rb"mmap lm http": ("a binary model of KenLM", "give the ARPA file that it was built from"),
    rb"Trie Language Model|(?s:....)Darpa Trigram LM": (
        "a binary model of CMU Sphinx",
        "convert it with sphinx_lm_convert -ofmt arpa",
    ),
    rb"SRILM_BINARY_NGRAM": ("a binary model of SRILM", "convert it with ngram -write-lm"),
    rb"Q?blmtI? |\s*[iq]ARPA\s": (  # the last two look like ARPA, with other numbers
        "a model in IRSTLM's own format",
        "convert it with compile-lm --text=yes, from before any quantising",
    ),
    rb"\0B<ConstArpaLm>": ("Kaldi's G.carpa", "give the ARPA file that it was built from"),
    re.escape(MAGIC): ("an FST", "give the ARPA file that it was built from"),
}
_STRAYS = 0.01  # of the words may be broken, as in text from the web; more are another encoding


def read_content(path: Path) -> bytes:
    """With a space for each tab, and a newline before and after each line."""
    data = read_bytes(path)
    for magic, (what, cure) in _OTHER_FORMATS.items():
        if re.match(magic, data):
            raise InputError(f"{path} is {what}, not a language model in ARPA format; {cure}")
    if b"\0" in data[:4096] and not marked_encoding(data):
        raise InputError(f"{path} is a binary file; give a language model in ARPA format")
    if marked_encoding(data) not in (None, "utf-8"):
        data = decode(data, path, None).encode()
    data = b"".join((b"\n", data, b"\n")).replace(b"\r\n", b"\n")
    return data.translate(bytes.maketrans(b"\t\r", b" \n")).replace(b"\n" + codecs.BOM_UTF8, b"\n")


def decode_words(
    raw: Sequence[bytes], content: bytes, path: Path, encoding: str | None
) -> tuple[str, ...]:
    """The words as our other readers would give them, unless that makes two of them one."""
    words = [word.decode(errors="surrogateescape") for word in raw]
    broken = [word for word in raw if word.decode(errors="ignore").encode() != word]
    sound = sum(not word.isascii() for word in raw) - len(broken)
    if len(broken) > max(sound, _STRAYS * len(raw)):
        decode(content[1:], path, encoding)  # refuses by line, if that is not the encoding either
    if broken and encoding:
        with suppress(UnicodeDecodeError, LookupError):
            words, broken = [word.decode(encoding) for word in raw], []
    if broken:
        shown = some([word.decode(errors="replace") for word in broken])
        log.warning("%s: %d words are not UTF-8: %s", path, len(broken), shown)
    taken = {"", *words}
    for number, word in enumerate(words):
        if not word.isascii() and (clean := composed(visible(word))) not in taken:
            words[number] = clean
            taken.add(clean)
    return tuple(words)
