"""Text files as people save them."""

import gzip
import unicodedata

import pytest

WAYS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be-unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank-lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "trailing-space": lambda text: text.replace("\n", " \t\n").encode(),
    "no-last-newline": lambda text: text.rstrip("\n").encode(),
    "nfd": lambda text: unicodedata.normalize("NFD", text).encode(),
    "joined-with-boms": lambda text: text.replace("\n", "\n\ufeff").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}

every_way = pytest.mark.parametrize("save", WAYS.values(), ids=WAYS)


def put(path, content):
    """Write text or bytes, and return the path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
