"""Kaldi data directories that were found in a folder, with nothing said of where they belong."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nnhmm.corpus.corpus import Corpus
from nnhmm.corpus.files import is_file, portable
from nnhmm.corpus.split import set_in
from nnhmm.io.kaldi.datadir import Utterance, read_data_dir
from nnhmm.io.text import some

_LEVELS_UP = 4  # from a data directory to its recipe


def rebase(entry: str | None, root: Path) -> str | None:
    """An entry of an scp file that is meant to be read in `root`, for the work directory."""
    if entry is None:
        return None
    if not entry.endswith("|"):
        return str(portable(root / entry))
    folder = portable(root)
    return entry if folder == Path() else f"cd {shlex.quote(str(folder))} && {entry}"


def find_data_dirs(files: Sequence[Path]) -> list[Path]:
    """Without the copies that a recipe makes: train/split4/1, and train_10k beside train."""
    texts = {path.parent for path in files if path.name == "text"}
    folders = [path.parent for path in files if path.name == "wav.scp" and path.parent in texts]

    def is_copy(folder: Path, other: Path) -> bool:
        alike = folder.name.startswith(f"{other.name}_") and set_in(folder.name) == set_in(
            other.name
        )
        return other in folder.parents or (alike and folder.parent == other.parent)

    return [folder for folder in folders if not any(is_copy(folder, other) for other in folders)]


def read_data_dirs(folders: Sequence[Path], corpus: Corpus, encoding: str | None) -> None:
    """Each is the set that it is named after. If none is `train`, the others train."""
    named = {folder: set_in(folder.name) for folder in folders}
    if "train" in named.values():
        named = {folder: name for folder, name in named.items() if name}
    elif all(named.values()):
        named = dict.fromkeys(named)
    corpus.split_speaker = str
    corpus.decided.append(f"Layout: Kaldi data directories, {some(list(map(str, named)))}")
    if unused := [str(folder) for folder in folders if folder not in named]:
        corpus.decided.append(f"Directories not used, as they name no set: {some(unused)}")
    seen = set()
    for folder in sorted(named, key=lambda folder: named[folder] in ("train", None)):
        utterances = read_data_dir(folder, encoding=encoding)
        home = _recipe(folder, utterances)
        for utt in utterances:
            utt = replace(utt, audio=rebase(utt.audio, home), feats=None, cmvn=None)
            if (utt.id, utt.audio) in seen:
                corpus.left_out["in two directories"].append(utt.id)
            else:
                corpus.sets[named[folder] or "train"].append(utt)
            seen.add((utt.id, utt.audio))


def _recipe(folder: Path, utterances: list[Utterance]) -> Path:
    """Where the relative paths of a wav.scp start, be they alone or in a command."""
    entries = [utt.audio for utt in utterances if utt.audio][:10]
    names = {name for entry in entries for name in (entry, *re.split(r"[\s|'\"]+|:\d+$", entry))}
    homes = [Path(), folder, *folder.absolute().parents[:_LEVELS_UP]]
    return max(homes, key=lambda home: sum(is_file(home / name) for name in names))
