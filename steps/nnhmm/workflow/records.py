"""How each file was made. The records lie in the corpus's or experiment's own folder, and so they
are copied and deleted with it."""

import json
import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nnhmm.io.atomic import write_lines

log = logging.getLogger(__name__)

FILE = ".nnhmm-jobs.json"
_VERSION = 1


@dataclass
class Record:
    """Of one job."""

    edition: str  # of the nnhmm that ran it
    settings: dict[str, Any]  # those that bear on it, in a form that all editions share
    inputs: dict[str, str | None]  # digests by name
    params: str = ""  # a digest of the rule's, which only the same edition can compare
    finished: bool = True


@dataclass
class Journal:
    """Of one folder."""

    folder: Path
    jobs: dict[str, Record] = field(default_factory=dict)  # by first output
    written: dict[str, str | None] = field(default_factory=dict)  # the digests of outputs
    _stored: str = ""

    @classmethod
    def read(cls, folder: Path) -> "Journal | None":
        try:
            values = json.loads(text := (folder / FILE).read_text("ascii").strip())
            jobs = {output: Record(**record) for output, record in values["jobs"].items()}
            return cls(folder, jobs, dict(values["written"]), text)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (ValueError, KeyError, TypeError, AttributeError):
            log.warning("%s is damaged; the files beside it are taken as they are", folder / FILE)
            return None

    def save(self) -> None:
        jobs = {output: vars(record) for output, record in self.jobs.items()}
        text = json.dumps({"version": _VERSION, "jobs": jobs, "written": self.written})
        if text != self._stored and (self.jobs or self._stored):
            write_lines(self.folder / FILE, [text])
            self._stored = text

    def forget(self, outputs: list[str]) -> None:
        for output in outputs:
            self.jobs.pop(output, None)
            self.written.pop(output, None)


def folder_of(file: str) -> Path:
    """Such as data/an4 or exp/hnn_an4."""
    return Path(*Path(file).parent.parts[:2])
