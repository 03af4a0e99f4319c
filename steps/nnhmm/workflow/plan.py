"""The answers that the Snakefile's rules need: which files, which settings, how many jobs."""

import json
import math
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from nnhmm import conf
from nnhmm.corpus.info import GRAMMARS, CorpusInfo, read_info
from nnhmm.corpus.output import check_output
from nnhmm.errors import InputError, unknown
from nnhmm.features.frontend import FrontEnd
from nnhmm.io.ali_dir import job_archives
from nnhmm.paths import ROOT
from nnhmm.settings import parse
from nnhmm.system import System, load_system, system_settings
from nnhmm.train.inputs import reads_posteriors
from nnhmm.train.rounds import can_average
from nnhmm.workflow.remembered import COUNTS, remembered
from nnhmm.workflow.theirs import check_experiment, named_files

PYTHON = f"{shlex.quote(sys.executable)} -P"  # the work directory's files are no modules
NNHMM = f"{PYTHON} -m nnhmm"

_HOURS_A_JOB = 2.0
_MAX_JOBS = 100
_FRAMES_AN_HOUR = 360_000
_TRANSCRIPTS = ("text", "phones.ctm", "utt2list")  # of a data directory; features need none


class Wildcards(Protocol):
    """Those of the job in question; a method reads only the ones that it needs."""

    system: str
    corpus: str
    frontend: str
    set: str
    round: str


Files = Callable[[Wildcards], list[str]]


class Plan:
    """`prepared` makes Snakemake wait for a corpus, whose size and front end shape the rest."""

    def __init__(self, config: Mapping[str, Any], prepared: Callable[[str], object]) -> None:
        self._config = remembered(config)
        self._prepared = prepared
        self._system = cache(_checked_system)
        self._settings = cache(system_settings)
        self._corpus = cache(self._corpus_settings)
        self._check_experiment = cache(check_experiment)
        self._info_at = cache(lambda corpus, _: read_info(Path("data", corpus)))

    # Corpora

    def corpus_settings(self, w: Wildcards) -> str:
        return _inline(self._corpus(w.corpus))

    def corpus_script(self, w: Wildcards) -> str:
        """The script of the corpus's kind: one that ships, or else the work directory's own."""
        kind = self._corpus(w.corpus).get("kind")
        for home in (ROOT, Path()):
            if (script := home / "local" / f"{kind}.py").is_file():
                return str(script)
        kinds = [path.stem for path in (ROOT / "local").glob("*.py")]
        raise InputError(f"corpus {w.corpus}: {unknown('kind', kind, kinds)}")

    def corpus_sources(self, w: Wildcards) -> list[str]:
        """The user's tables, lexicons and data directories, so that an edit to one is noticed."""
        self.corpus_script(w)  # refuses an unknown kind before any job starts
        return named_files(self._corpus(w.corpus))

    def info(self, corpus: str) -> CorpusInfo:
        self._prepared(corpus)
        return self._info_at(corpus, Path("data", corpus, "corpus.json").stat().st_mtime_ns)

    # A prepared corpus, part by part: what is prepared again and comes out the same redoes nothing

    def data(self, name: str | None = None) -> Files:
        """The data directory of a set, by default the job's own."""
        return lambda w: self._files(w.corpus, name or w.set)

    def audio(self, w: Wildcards) -> list[str]:
        return [file for file in self.data()(w) if Path(file).name not in _TRANSCRIPTS]

    def dictionary(self, w: Wildcards) -> list[str]:
        return self._files(w.corpus, "dict")

    def grammar(self, w: Wildcards) -> list[str]:
        """The user's graph or grammar, or the text that a bigram is counted on."""
        info = self.info(w.corpus)
        if info.graph:
            return [f"{info.graph}/HCLG.fst", f"{info.graph}/words.txt"]
        if info.grammar == "bigram":
            return [f"data/{w.corpus}/train/text"]
        return [] if info.grammar in GRAMMARS else [info.grammar]

    # Jobs

    def num_jobs(self, corpus: str, name: str) -> int:
        """`--config nj`, or a job for every two hours of speech; never more than the utterances."""
        info = self.info(corpus)
        by_size = min(math.ceil(info.hours[name] / _HOURS_A_JOB), _MAX_JOBS)
        return max(min(self._config.get("nj", by_size), info.utterances[name]), 1)

    def jobs(self, w: Wildcards) -> int:
        return self.num_jobs(w.corpus, w.set)

    def each_job(self, pattern: str, name: str | None = None) -> Files:
        """The files of every job of a set."""

        def files(w: Any) -> list[str]:
            chosen = name or w.set
            wildcards = {**dict(w.items()), "set": chosen}
            jobs = range(1, self.num_jobs(w.corpus, chosen) + 1)
            return [pattern.format(**wildcards | {"job": job}) for job in jobs]

        return files

    def surplus_files(self, w: Wildcards, output: list[str]) -> list[str]:
        """What a run in more jobs left. A param that takes `output` never counts as changed."""
        whole = Path(output[0]).parent.glob("[!.]*")  # not what a running job is writing
        numbered = (re.fullmatch(r".*\.(\d+)\.\w+", str(path)) for path in whole)
        return [match[0] for match in numbered if match and int(match[1]) > self.jobs(w)]

    # Features

    def frontend_options(self, w: Wildcards) -> list[str]:
        rate = self.info(w.corpus).sample_rate
        return [f"--features={_inline(_frontend(w.frontend))}", f"--sample-rate={rate}"]

    def feats_root(self, w: Wildcards) -> str:
        """A corpus without audio gives its own features to every system."""
        wanted, own = self.system(w).features, self.info(w.corpus).features
        if _kind(own) == "given" and wanted and _kind(wanted) != "given":
            wanted = None
        return f"data/{w.corpus}/feats/{wanted or own}"

    def feats(self, name: str | None = None) -> Files:
        """The features of a set, by default the job's own."""

        def files(w: Wildcards) -> list[str]:
            folder = f"{self.feats_root(w)}/{name or w.set}"
            archives = self.each_job(f"{folder}/raw.{{job}}.ark", name)(w)
            return [
                *(f"{folder}/{n}" for n in ("feats.scp", "cmvn.ark", "frontend.json")),
                *archives,
            ]

        return files

    # Training

    def system(self, w: Wildcards) -> System:
        system = self._system(w.system)
        self._check_experiment(Path(f"exp/{w.system}_{w.corpus}"))
        return system

    def training_files(self, w: Wildcards) -> list[str]:
        parts = (self.feats("train"), self.feats("dev"), self.data("train"), self.data("dev"))
        return [file for part in (*parts, self.dictionary, self._alignments) for file in part(w)]

    def training_arguments(self, w: Wildcards) -> list[str]:
        """Those that all scripts of training take."""
        info, teacher, feats = self.info(w.corpus), self.system(w).alignments, self.feats_root(w)
        settings = {
            key: value for key, value in self._settings(w.system).items() if key != "decode"
        }
        options = [f"--system={_inline(settings)}", f"--repeats={info.repeats}"]
        if info.graph:
            options.append("--tied-states=true")
        if (jobs := self._training_jobs(w)) > 1:
            options.append(f"--jobs={jobs}")
        for name in ("train", "dev") if info.alignments or teacher else ():
            folder = info.alignments or f"exp/{teacher}_{w.corpus}/ali_{name}"
            options.append(f"--{name}-ali={folder}")
        return [*options, f"data/{w.corpus}/dict", f"{feats}/train", f"{feats}/dev"]

    def last_round(self, w: Wildcards) -> list[str]:
        """Rounds after an early stop change nothing; `train` adds the epochs of a low estimate."""
        if self._training_jobs(w) == 1:
            return []
        frames = max(round(self.info(w.corpus).hours["train"] * _FRAMES_AN_HOUR), 1)
        return [
            _round(w, sum(stage.sized(frames).epochs for stage in self.system(w).stages.values()))
        ]

    def previous_round(self, w: Wildcards) -> str:
        return _round(w, int(w.round) - 1)

    def shares(self, w: Wildcards) -> list[str]:
        return [_round(w, f"{w.round}.{job}") for job in range(1, self._training_jobs(w) + 1)]

    # Decoding

    def system_settings(self, w: Wildcards) -> str:
        return _inline(self._settings(w.system))

    def beam_options(self, w: Wildcards) -> list[str]:
        options = self.system(w).decode.beam_options
        return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]

    def answers(self, w: Wildcards) -> list[str]:
        names = ("dev", "test", "train") if self.system(w).decode.score_train else ("dev", "test")
        self._corpus(w.corpus)  # refuses an unknown one before Snakemake looks for its files
        pattern = "exp/{system}_{corpus}/decode_{set}/answers.{job}.txt"
        return [file for name in names for file in self.each_job(pattern, name)(w)]

    def _files(self, corpus: str, part: str) -> list[str]:
        self._prepared(corpus)
        return sorted(
            str(path) for path in Path("data", corpus, part).glob("[!.]*") if path.is_file()
        )

    def _alignments(self, w: Wildcards) -> list[str]:
        """Those that a system starts from: the corpus's own, else another system's."""
        if given := self.info(w.corpus).alignments:
            return [f"{given}/final.mdl", *map(str, job_archives(Path(given), "ali"))]
        if (teacher := self.system(w).alignments) is None:
            return []
        names = ["ali.{job}.gz", "final.mdl", *["post.{job}.gz"] * reads_posteriors(self.system(w))]
        return [
            file
            for part in ("train", "dev")
            for name in names
            for file in dict.fromkeys(
                self.each_job(f"exp/{teacher}_{w.corpus}/ali_{{set}}/{name}", part)(w)
            )
        ]

    def _training_jobs(self, w: Wildcards) -> int:
        if not any(map(can_average, self.system(w).stages.values())):
            return 1
        return min(self._config.get("train_jobs", 1), self.info(w.corpus).utterances["train"])

    def _corpus_settings(self, corpus: str) -> dict[str, Any]:
        """`--config NAME=PATH` sets the root of that corpus, and of those based on it."""
        defined = corpus in conf.names("corpora") or corpus not in self._config.keys() - COUNTS
        lineage = conf.lineage("corpora", corpus) if defined else [(corpus, {})]
        settings = conf.load("corpora", corpus) if defined else {}
        settings.setdefault("kind", "auto")
        check_output(Path("data", corpus), ())  # before Snakemake makes room for a log there
        for name, own in lineage:
            if name in self._config:
                return settings | {"root": str(self._config[name])}
            if own.get("root"):
                break
        return settings


def _round(w: Wildcards, name: int | str) -> str:
    return f"exp/{w.system}_{w.corpus}/rounds/{name}.npz"


@cache
def _frontend(name: str) -> dict[str, Any]:
    settings = conf.load("features", name)
    parse(FrontEnd, settings, f"front end {name}")
    return settings


def _kind(frontend: str) -> str:
    return str(_frontend(frontend).get("kind"))


def _checked_system(name: str) -> System:
    """A system whose front end exists, and whose chain of alignments ends in a flat start."""
    chain = [name]
    while teacher := load_system(chain[-1]).alignments:
        if teacher in chain:
            raise InputError(
                f"system {name} waits for its own alignments: {' -> '.join([*chain, teacher])}"
            )
        chain.append(teacher)
    system = load_system(name)
    if system.features:
        _frontend(system.features)
    return system


def _inline(settings: Mapping[str, Any]) -> str:
    return json.dumps(settings, ensure_ascii=False, default=str)
