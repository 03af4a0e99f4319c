import json

import pytest

from as_saved import every_way, put
from nnhmm.errors import InputError
from nnhmm.io.text.table import read_rows

CLEAN = "audio\ttext\tspeaker\na 1.wav\tja, schön\tanna\nb.wav\tnein\t\n"
ROWS = [
    {"audio": "a 1.wav", "text": "ja, schön", "speaker": "anna"},
    {"audio": "b.wav", "text": "nein", "speaker": ""},
]


def rows(tmp_path, content):
    path = put(tmp_path / "t", content)
    found = read_rows(path, required=("audio", "text"), optional=("speaker", "list"))
    return [row for _, row in found]


@every_way
def test_any_way_of_saving(tmp_path, save):
    assert rows(tmp_path, save(CLEAN)) == ROWS


@pytest.mark.parametrize(
    "content",
    [
        'audio,text,speaker\na 1.wav, "ja, schön", anna\n,,\nb.wav,nein\n',
        "sep=;\n" + CLEAN.replace("\t", ";"),
        "The audio and text of each speaker\n\n" + CLEAN,
        'Speaker\tNotes\t"TEXT"\t Audio\nanna\t"odd\t"ja, schön"\ta 1.wav\n\t\tnein\tb.wav\n',
        "# " + CLEAN,
        "".join(json.dumps(row | {"more": [1]}) + "\n" for row in ROWS),
        json.dumps([ROWS[0], ROWS[1] | {"speaker": None}], indent=1),
        CLEAN.replace("b.wav", "audio\ttext\tspeaker\nb.wav"),
    ],
)
def test_any_layout(tmp_path, content):
    assert rows(tmp_path, content) == ROWS


def test_outside_csv_a_quoted_cell_may_break_its_line_but_a_lone_quote_is_text(tmp_path):
    path = put(tmp_path / "t", 'audio\ttext\na\t"ja\n""so"""\nb\t"nein\nc\tdoch"\n')
    found = read_rows(path, required=("audio", "text"))
    assert [(n, row["text"]) for n, row in found] == [(2, 'ja\n"so"'), (4, '"nein'), (5, 'doch"')]


def test_rows_know_their_lines(tmp_path):
    path = put(tmp_path / "t", 'Test set\nset,note\n\ntrain,"two\nlines"\ntest,\n')
    assert read_rows(path, required=("set",), optional=("note",)) == [
        (4, {"set": "train", "note": "two\nlines"}),
        (6, {"set": "test", "note": ""}),
    ]


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "no column 'audio'"),
        ("audio,words\na,b\n", "line 1: found no column 'text'"),
        ("id\tpath\tsaid\n1\ta\tRead the text now\n", "line 1: .*but 'id', 'path', 'said'"),
        ("Mine\nid,said\n1,yes\n2,text\n", "line 2: found no column 'audio'"),
        ('{"audio": "a", "text": "b"}\n\n{"audio": "c"}', "line 3: found no text"),
        ('{"audio": "a", "text": "b"}\n{"audio": "c", "te', "line 2: expected a JSON object"),
        ("audio,text,Text\n", "two columns are named 'text'"),
        ("audio,text\na,ja, schön\n", "line 2: found 3 cells"),
        ("audio\ttext\na ja\n", "line 2: found 1 cells"),
        ('audio,text\na,"ja\nb,nein\n', "line 2: a quote"),
    ],
)
def test_a_broken_table_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        rows(tmp_path, content)
