"""The user's own files, which no rule makes: what a corpus names, its folder, its recordings.

They are no inputs of Snakemake's, which would judge them by date and read `{` in a name as a
wildcard. Each method gives digests by name; a name in angle brackets stands for many files.
"""

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from nnhmm.corpus.files import OWNER_MARK, RECORDING_LIST
from nnhmm.corpus.guesses import GUESSES_FILE, Corrections
from nnhmm.corpus.info import SETS
from nnhmm.errors import InputError
from nnhmm.io.kaldi.specifier import split_range
from nnhmm.io.text import on_disk
from nnhmm.workflow.digests import Digests, digest_of

Contents = dict[str, str | None]

FOLDER, RECORDINGS = "<the corpus's folder>", "<the recordings>"
CORRECTIONS = "<the corrected pronunciations>"

_IN_A_DIRECTORY = (
    *("text", "wav.scp", "segments", "utt2spk", "feats.scp", "cmvn.scp", "phones.ctm", "utt2list"),
    *("utt2dur", "reco2file_and_channel", "lexicon.txt", "lexiconp.txt", "*silence*.txt"),
    *("phones.txt", "phones/*", "final.mdl", "ali.*.gz", "post.*.gz", "HCLG.fst", "words.txt"),
)
GRAMMAR_SETTINGS = ("grammar", "more_text", "graph_ngrams")  # of a corpus; no model reads them
_SELF_LISTING = ("table", "kaldi")  # kinds whose root may hold much that the corpus does not use
_SCRIPTS = ("wav.scp", "feats.scp", "cmvn.scp")
_SPELT_OUT = re.compile(
    r"""cat "\$\(printf '((?:[\w./-]|\\[0-3][0-7]{2})*)'\)" \|""", re.ASCII
)  # wav_entry's
_LOGS = (".log", ".out")


class Sources:
    def __init__(self, digests: Digests) -> None:
        self._digests = digests
        self._folder = cache(self._digest_of_folder)
        self._listed = cache(self._digest_of_listed)

    def of_corpus(self, settings: Mapping[str, Any]) -> Contents:
        """All that preparation reads, but for recordings outside the corpus's folder."""
        named = self.named(settings)
        if not settings.get("root") or settings.get("kind") in _SELF_LISTING:
            return named
        return named | {FOLDER: self._folder(str(settings["root"]), frozenset(named))}

    def named(self, settings: Mapping[str, Any]) -> Contents:
        """The files that settings name, and those that matter in the directories named."""
        root = Path(str(settings.get("root") or "")).expanduser()
        values = [value for key, value in settings.items() if key != "root"]
        names = [n for v in values for n in (v if type(v) is list else [v]) if type(n) is str]
        paths = {
            home / Path(name).expanduser() for home in (Path(), root) for name in names if name
        }
        files = sorted(str(file) for path in paths for file in _files_at(path))
        return {file: digest for file in files if (digest := self._digests.of(file))}

    def of_grammar(self, settings: Mapping[str, Any]) -> Contents:
        return self.named({key: settings.get(key) for key in ("root", *GRAMMAR_SETTINGS)})

    def of_encoder(self, settings: Mapping[str, Any]) -> Contents:
        """The files of a pretrained encoder, if it is a folder of the user's."""
        folder = Path(settings.get("name", "")).expanduser()
        files = sorted(map(str, [*folder.glob("*config.json"), *folder.glob("*.safetensors")]))
        return {file: self._digests.of(file) for file in files}

    def recordings(self, corpus: str, names: Iterable[str] | None = None) -> Contents:
        """The audio or given features of some prepared sets; by default all that were looked at."""
        scripts = [f"{name}/{script}" for name in names or SETS for script in _SCRIPTS]
        if names is None and Path("data", corpus, RECORDING_LIST).exists():
            scripts = [RECORDING_LIST, *(s for s in scripts if not s.endswith("wav.scp"))]
        paths = (f"data/{corpus}/{script}" for script in scripts)
        found = [d for path in paths if (d := self._listed(path, self._digests.of(path)))]
        return {RECORDINGS: digest_of(found) if found else None}

    def corrections(self, corpus: str) -> Contents:
        """The user's lines among the guessed pronunciations; preparation rewrites the others."""
        try:
            entries = [entry[1:] for entry in Corrections(Path("data", corpus)).entries]
        except InputError:  # which preparation names, or reads in the corpus's code page
            return {CORRECTIONS: self._digests.of(f"data/{corpus}/{GUESSES_FILE}")}
        return {CORRECTIONS: digest_of(entries)} if entries else {}

    def _digest_of_listed(self, script: str, _: str | None) -> str | None:
        """None where all are away, as on a disk that is not mounted."""
        found = list(filter(None, self._digests.of_each(listed_files(script))))
        return digest_of(found) if found else None

    def _digest_of_folder(self, root: str, named: frozenset[str]) -> str | None:
        top = on_disk(Path(root).expanduser())
        if not top.is_dir():
            return self._digests.of(str(top))
        apart = set(map(os.path.realpath, named))
        files = [file for file in _walk(top, apart) if not file.endswith(_LOGS)]
        names = [file.removeprefix(str(top)) for file in files]
        return digest_of([names, self._digests.of_each(files)]) if files else None


def _files_at(path: Path) -> list[Path]:
    try:
        path = on_disk(path)
        return [f for name in _IN_A_DIRECTORY for f in path.glob(name)] if path.is_dir() else [path]
    except (OSError, ValueError):  # a setting that is no path may be too long for one
        return []


def _walk(top: Path, apart: set[str]) -> Iterator[str]:
    """The files under `top`, but for hidden ones, those `apart`, and a work directory's own."""
    seen = {os.path.realpath(name) for name in ("exp", "conf")} - {os.path.realpath(top)}
    for folder, folders, names in os.walk(top, followlinks=True):
        if (real := os.path.realpath(folder)) in seen or _is_prepared(Path(folder), names):
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if name[0] != ".")
        shown = (name for name in sorted(names) if name[0] != "." and f"{real}/{name}" not in apart)
        yield from (f"{folder}/{name}" for name in shown)


def _is_prepared(folder: Path, names: list[str]) -> bool:
    return OWNER_MARK in names or (folder / "log/prepare.log").exists()


def listed_files(script: str) -> list[str]:
    """What the entries of a script file may read. Names that are no files do no harm."""
    files: list[str] = []
    with suppress(OSError):
        for line in Path(script).read_bytes().splitlines():
            entry = os.fsdecode(b"".join(line.strip().split(maxsplit=1)[1:]))
            if spelt := _SPELT_OUT.fullmatch(entry):
                files.append(
                    os.fsdecode(spelt[1].encode().decode("unicode_escape").encode("latin-1"))
                )
            elif entry.endswith("|"):
                files += _arguments(entry)
            else:
                files.append(re.sub(r":\d+$", "", split_range(entry)[0]))
    return [f if f.isascii() else str(on_disk(Path(f))) for f in dict.fromkeys(files)]


def _arguments(command: str) -> Iterator[str]:
    """The words of a shell command other than its programs, from the folder that it runs in."""
    folder, before = "", "|"
    with suppress(ValueError):  # an open quote, which the shell will report
        for word in shlex.split(command) if re.search(r"['\"\\]", command) else command.split():
            if before == "cd":
                folder = word
            elif before not in ("|", "&&", ";"):
                yield str(Path(folder, word.strip("<|")).expanduser())
            before = word
