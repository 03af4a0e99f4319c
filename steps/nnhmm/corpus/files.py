"""Finding a corpus's files, and naming them so that the work directory can move."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path

from nnhmm.errors import InputError
from nnhmm.io.audio import is_audio
from nnhmm.io.text import composed, on_disk

OWNER_MARK = ".nnhmm-corpus"  # in each data/<corpus> that we made
RECORDING_LIST = ".recordings"  # beside it: a wav.scp that also has what was left out
SYNTHETIC_MARK = ".synthetic"  # in the root of a stand-in, so that a copy is labelled too

# A damaged recording cannot be told by content, and must not be passed over in silence.
_LOSSLESS = (".wav", ".flac", ".sph", ".nis", ".16", ".aif", ".aiff")
_AUDIO_SUFFIXES = (*_LOSSLESS, ".ogg", ".opus", ".mp3", ".m4a", ".aac", ".webm", ".mp4", ".mov")


def walk(root: Path) -> Iterator[Path]:
    """The files under `root` in a fixed order, but for hidden ones and our own output."""
    seen = set()
    for folder, folders, names in os.walk(root, onerror=_raise, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen or OWNER_MARK in names:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))


def _raise(error: OSError) -> None:
    raise error


def is_recording(path: Path) -> bool:
    """Whether the file is audio, or is named as if it were."""
    return has_audio_suffix(path) or is_audio(path)


def has_audio_suffix(path: Path) -> bool:
    return path.suffix.lower() in _AUDIO_SUFFIXES


def by_quality(recordings: Iterable[Path]) -> list[Path]:
    """Of one recording in several formats, the best comes first."""
    ranks = {suffix: rank for rank, suffix in enumerate(_AUDIO_SUFFIXES)}
    return sorted(recordings, key=lambda path: (ranks.get(path.suffix.lower(), len(ranks)), path))


def folded(name: str) -> str:
    """What is the same in every spelling that Windows and macOS take for one name."""
    return composed(name).casefold()


def is_file(path: Path) -> bool:
    """Also for text that turns out too long for a name."""
    try:
        return on_disk(path).is_file()
    except OSError:
        return False


def wrong_root(root: Path, title: str, expected: str) -> InputError:
    return InputError(
        f"{root} does not hold {title}: found no {expected}; "
        "give the right folder with --config <corpus>=DIR or the setting 'root'"
    )


def portable(path: Path) -> Path:
    """The path from the work directory if it lies inside, else the absolute one."""
    work = Path.cwd()
    whole = path.resolve() if ".." in path.parts else work / path
    return whole.relative_to(work) if whole.is_relative_to(work) else whole


def wav_entry(path: Path) -> str:
    """The entry of wav.scp that reads this file, whatever its name."""
    name = str(portable(path))
    if re.match(r"[-|~'\"\s]", name):
        name = f"./{name}"
    if len(f"{name}.".splitlines()) > 1 or re.search(r"[\ud800-\udfff]", name):  # no line of UTF-8
        octal = re.sub(rb"[^\w./-]", lambda byte: b"\\%03o" % ord(byte[0]), os.fsencode(name))
        return f"cat \"$(printf '{octal.decode()}')\" |"
    # Kaldi takes a name with one of these endings for a command, an offset or a range.
    return f"cat {shlex.quote(name)} |" if re.search(r"([|\s\]]|:\d+)$", name) else name
