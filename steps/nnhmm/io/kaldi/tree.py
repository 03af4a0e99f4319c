"""Kaldi's `tree`: which pdf a state of a phone reads between given neighbours."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from nnhmm.errors import InputError
from nnhmm.io.binary import BINARY, Reader, damaged, open_reader, pack_integers, parse_numbers
from nnhmm.io.kaldi.transition_model import MAX_PDFS
from nnhmm.io.streams import Filename, open_output

PDF_CLASS = -1  # the key that asks for the state's class; keys from 0 ask for a phone of the window


class Question(NamedTuple):
    key: int
    values: tuple[int, ...]  # sorted
    yes: "Node"
    no: "Node"


class Table(NamedTuple):
    key: int
    nodes: tuple["Node", ...]  # by the key's value


Node: TypeAlias = Question | Table | int | None  # a leaf is a pdf, or no answer


@dataclass(frozen=True)
class Tree:
    """The window holds the phone, and perhaps the one before and the one after; 0 at an end."""

    width: int
    centre: int  # the phone's own place in the window
    root: Node

    @property
    def looks_left(self) -> bool:
        return self.centre > 0

    @property
    def looks_right(self) -> bool:
        return self.centre < self.width - 1


def read_tree(rxfilename: Filename) -> Tree:
    """Read a binary or text tree."""
    with open_reader(rxfilename) as reader:
        reader.begin_object()
        reader.expect(b"ContextDependency")
        width, centre = reader.integer(), reader.integer()
        if not (0 <= centre <= 1 and 1 <= width - centre <= 2):
            raise InputError(
                f"the tree looks at {width} phones, its own in place {centre}; "
                "nnhmm takes at most one neighbour on each side"
            )
        reader.expect(b"ToPdf")
        try:
            root = _read_node(reader, width)
        except RecursionError:
            raise damaged("the tree has no end") from None
        reader.expect(b"EndContextDependency")
        return Tree(width, centre, root)


def write_tree(wxfilename: Filename, tree: Tree) -> None:
    head = [BINARY, b"ContextDependency ", pack_integers([tree.width, tree.centre]), b"ToPdf "]
    with open_output(wxfilename) as stream:
        stream.write(b"".join([*head, *_parts(tree.root), b"EndContextDependency "]))


def _read_node(reader: Reader, width: int) -> Node:
    kind = reader.expect(b"CE", b"SE", b"TE", b"NULL")
    if kind == b"NULL":
        return None
    number = reader.integer()
    if number not in (range(MAX_PDFS) if kind == b"CE" else range(PDF_CLASS, width)):
        raise damaged(f"the tree has the {'pdf' if kind == b'CE' else 'key'} {number}")
    if kind == b"CE":
        return number
    if kind == b"TE":
        size = reader.unpack("<bI")[1] if reader.binary else reader.count()  # unsigned
        return Table(number, _read_nodes(reader, width, size, b"(", b")"))
    if reader.binary:
        values = reader.array("<i4", reader.integer())
    else:
        reader.expect(b"[")
        values = parse_numbers(list(iter(reader.token, b"]")), np.int32)
    return Question(number, tuple(values.tolist()), *_read_nodes(reader, width, 2, b"{", b"}"))


def _read_nodes(
    reader: Reader, width: int, count: int, opening: bytes, closing: bytes
) -> tuple[Node, ...]:
    reader.expect(opening)
    nodes = tuple(_read_node(reader, width) for _ in range(count))
    reader.expect(closing)
    return nodes


def _parts(node: Node) -> Iterator[bytes]:
    if node is None:
        yield b"NULL "
    elif isinstance(node, Question):
        yield b"SE " + pack_integers([node.key, len(node.values)])
        yield np.array(node.values, "<i4").tobytes() + b"{ "
        yield from (*_parts(node.yes), *_parts(node.no), b"} ")
    elif isinstance(node, Table):
        yield b"TE " + pack_integers(node.key) + struct.pack("<bI", -4, len(node.nodes)) + b"( "
        yield from (part for child in node.nodes for part in _parts(child))
        yield b") "
    else:
        yield b"CE " + pack_integers(node)
